package main

import (
	"errors"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// fileLists lets --reference and --estimate each take all the arguments that follow them, as a shell pattern gives them.
type fileLists struct {
	flags *pflag.FlagSet
	lists [2]fileList
	marks []mark
}

func pairFlags(f *pflag.FlagSet, references, estimates string) *fileLists {
	s := &fileLists{flags: f}
	s.lists = [2]fileList{{lists: s}, {lists: s}}
	f.VarP(&s.lists[0], "reference", "r", references)
	f.VarP(&s.lists[1], "estimate", "e", estimates)
	return s
}

// A mark is one use of a list's flag, with how many plain arguments came before it.
type mark struct {
	list   *fileList
	first  string
	before int
}

type fileList struct {
	lists *fileLists
	paths []string
}

func (l *fileList) String() string { return "" }
func (l *fileList) Type() string   { return "files" }

func (l *fileList) Set(path string) error {
	l.lists.marks = append(l.lists.marks, mark{l, path, l.lists.flags.NArg()})
	return nil
}

func (s *fileLists) distribute(_ *cobra.Command, args []string) error {
	if len(s.marks) == 0 || s.marks[0].before > 0 {
		return errors.New("name the files after --reference and --estimate")
	}
	for k, m := range s.marks {
		end := len(args)
		if k+1 < len(s.marks) {
			end = s.marks[k+1].before
		}
		m.list.paths = append(append(m.list.paths, m.first), args[m.before:end]...)
	}
	return nil
}
