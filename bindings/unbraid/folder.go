package unbraid

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/unbraid/unbraid/internal/atomicfile"
)

// Output says where and how a task writes its files.
type Output struct {
	// Path is the folder of a separation, which is created if need be, and otherwise the file.
	Path string
	// Encoding is that of audio, as for WriteAudio. A restoration's default is float64 where float32 would round the input.
	Encoding string
	// Deviation is an optional file for a restoration's standard deviations, which are always written as floats.
	Deviation string
	// Format is that of features: "npz" or "kaldi". The default is "npz", unless Path ends in .ark.
	Format string
	// Key names the utterance in a Kaldi archive; default the input's name.
	Key string
}

const runFile = "run.json"

// A pending file is on its way to its name.
type pending interface {
	Finish() error
	Commit() error
	Abort()
}

type entry struct {
	name string
	pending
}

// A folder is a set of results that appear together, with run.json last.
type folder struct {
	dir     string
	earlier []string // what the run.json that is there lists
	made    []string // the folders that had to be created, innermost first
	entries []entry
}

// newFolder finds, before any work is done, what would stop the writing of these names or destroy an input.
func newFolder(dir string, names, inputs []string) (*folder, error) {
	if dir == "" {
		return nil, optionError{errors.New("an output folder is needed")}
	}
	if info, err := os.Stat(dir); err == nil && !info.IsDir() {
		return nil, fmt.Errorf("%s: is a file: give a folder for the output", dir)
	}
	f := &folder{dir: dir, earlier: earlierFiles(dir)}
	return f, f.spare(slices.Concat(names, f.earlier, []string{runFile}), inputs)
}

// spare returns an error if one of the names is an input.
func (f *folder) spare(names, inputs []string) error {
	for _, name := range names {
		if isInput(f.path(name), inputs) {
			return fmt.Errorf("%s: is an input and would be overwritten: choose another output", f.path(name))
		}
	}
	return nil
}

func isInput(path string, inputs []string) bool {
	target, err := os.Stat(path)
	return err == nil && slices.ContainsFunc(inputs, func(input string) bool {
		source, _ := os.Stat(input) // reading reports an input that is not there
		if input == "-" {
			source, _ = os.Stdin.Stat()
		}
		return os.SameFile(source, target)
	})
}

// earlierFiles lists the results that the folder's run.json says an earlier run wrote there.
func earlierFiles(dir string) []string {
	var run struct {
		Format int
		Files  []string
	}
	text, err := os.ReadFile(filepath.Join(dir, runFile))
	if err != nil || json.Unmarshal(text, &run) != nil || run.Format < 1 {
		return nil
	}
	return slices.DeleteFunc(run.Files, func(name string) bool {
		return name != filepath.Base(name) || !slices.Contains([]string{".wav", ".npz", ".xml", ".ark", ".scp"}, filepath.Ext(name))
	})
}

func (f *folder) path(name string) string { return filepath.Join(f.dir, name) }

// begin creates the folder, and forgets the files of an earlier attempt.
func (f *folder) begin() error {
	f.abandon()
	for dir := filepath.Clean(f.dir); dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Lstat(dir); errors.Is(err, fs.ErrNotExist) {
			f.made = append(f.made, dir)
		}
	}
	if err := os.MkdirAll(f.dir, 0o777); err != nil {
		return fmt.Errorf("%s: cannot create the output folder: %w", f.dir, atomicfile.Cause(err))
	}
	return nil
}

func (f *folder) add(name string, file pending) { f.entries = append(f.entries, entry{name, file}) }

type plainFile struct{ *atomicfile.File }

func (p plainFile) Finish() error { return p.Close() }

func (f *folder) create(name string) (io.Writer, error) {
	file, err := atomicfile.Create(f.path(name))
	if err == nil {
		f.add(name, plainFile{file})
	}
	return file, err
}

func (f *folder) drop(name string) {
	at := slices.IndexFunc(f.entries, func(e entry) bool { return e.name == name })
	f.entries[at].Abort()
	f.entries = slices.Delete(f.entries, at, at+1)
}

func (f *folder) names() (names []string) {
	for _, e := range f.entries {
		names = append(names, e.name)
	}
	return names
}

// abandon removes whatever has not been committed. It can be deferred.
func (f *folder) abandon() {
	for _, e := range f.entries {
		e.Abort()
	}
	for _, dir := range f.made {
		_ = os.Remove(dir) // which leaves a folder that is not empty
	}
	f.entries, f.made = nil, nil
}

// commit completes every file, and only then renames them. The earlier record goes first and the new one comes
// last, so a folder with a run.json is whole.
func (f *folder) commit(ctx context.Context, record any) error {
	text, err := json.MarshalIndent(record, "", "  ")
	if err != nil {
		return fmt.Errorf("%s: %w", f.path(runFile), errNotFinite)
	}
	stale := slices.DeleteFunc(f.earlier, func(name string) bool { return slices.Contains(f.names(), name) })
	file, err := f.create(runFile)
	if err != nil {
		return err
	}
	if _, err := file.Write(append(text, '\n')); err != nil {
		return err
	}
	return f.replace(ctx, append([]string{runFile}, stale...))
}

// replace completes every file, removes the stale ones, and renames the new ones in order.
func (f *folder) replace(ctx context.Context, stale []string) error {
	for _, e := range f.entries {
		if err := cmp.Or(e.Finish(), ctx.Err()); err != nil {
			return err
		}
	}
	for _, name := range stale {
		if err := os.Remove(f.path(name)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	for _, e := range f.entries {
		if err := e.Commit(); err != nil {
			return err
		}
	}
	return nil
}
