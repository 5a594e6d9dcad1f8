package batch

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/unbraid/unbraid/internal/atomicfile"
)

const (
	format = 1
	// ResultFile is in each complete row's folder.
	ResultFile = "result.json"
)

// A Result is a row's record: its result.json, and its line of the batch's results.
type Result struct {
	Format   int                `json:"format"`
	Row      int                `json:"row,omitempty"`   // from 1; only in the batch's results
	Batch    string             `json:"batch,omitempty"` // identifies the task, its flags and the rows; likewise
	ID       string             `json:"id"`
	Input    string             `json:"input"`
	Error    string             `json:"error,omitempty"`
	Settings string             `json:"settings,omitempty"` // a digest
	Stamps   map[string]string  `json:"stamps,omitempty"`   // of every file that was read, by absolute path
	Files    map[string]int64   `json:"files,omitempty"`    // the sizes of those that were written
	Duration float64            `json:"duration,omitempty"` // of the recording, in seconds
	Seconds  float64            `json:"seconds,omitempty"`  // spent on it
	Figures  map[string]float64 `json:"figures,omitempty"`
	Warnings []string           `json:"warnings,omitempty"`
}

// Stamp changes when a file does.
func Stamp(path string) string {
	info, err := os.Stat(path)
	if err != nil {
		return "absent"
	}
	return fmt.Sprint(info.Size(), " bytes, ", info.ModTime().UnixNano())
}

func (r *Result) stamp(paths []string) {
	for _, path := range paths {
		if absolute, _ := filepath.Abs(path); r.Stamps[absolute] == "" {
			r.Stamps[absolute] = Stamp(path)
		}
	}
}

// earlierResult gives the zero value if there is none that can be trusted.
func earlierResult(folder string) (r Result) {
	text, err := os.ReadFile(filepath.Join(folder, ResultFile))
	if err != nil || json.Unmarshal(text, &r) != nil || r.Format != format {
		return Result{}
	}
	return r
}

// serves reports whether an earlier result is what a run would give now.
func (r Result) serves(now Result, folder string) bool {
	for path := range now.Stamps {
		if r.Stamps[path] == "" {
			return false
		}
	}
	for path, stamp := range r.Stamps {
		if Stamp(path) != stamp {
			return false
		}
	}
	for name, size := range r.Files {
		if info, err := os.Stat(filepath.Join(folder, name)); err != nil || info.Size() != size {
			return false
		}
	}
	return r.Settings == now.Settings
}

// reopen makes a row's folder, marks it as incomplete, and removes what a killed run left there.
func reopen(folder string) error {
	if err := os.MkdirAll(folder, 0o777); err != nil {
		return fmt.Errorf("%s: cannot create the folder: %w", folder, atomicfile.Cause(err))
	}
	entries, _ := os.ReadDir(folder)
	for _, e := range entries {
		if name := e.Name(); name == ResultFile || strings.HasPrefix(name, ".unbraid-") {
			if err := os.Remove(filepath.Join(folder, name)); err != nil && !errors.Is(err, fs.ErrNotExist) {
				return err
			}
		}
	}
	return nil
}

// complete records the files, and removes those of the earlier result that this one neither replaced nor read.
func (r *Result) complete(folder string, files []string, earlier Result) error {
	r.Files = map[string]int64{}
	for _, path := range files {
		info, err := os.Stat(path)
		if err != nil {
			return err
		}
		r.Files[filepath.Base(path)] = info.Size()
	}
	for name := range earlier.Files {
		path, _ := filepath.Abs(filepath.Join(folder, name))
		if _, kept := r.Files[name]; !kept && r.Stamps[path] == "" && name == filepath.Base(name) && filepath.IsLocal(name) {
			_ = os.Remove(path)
		}
	}
	text, err := json.Marshal(r)
	if err != nil {
		return fmt.Errorf("%s: %w", r.Input, err)
	}
	return atomicfile.WriteFile(filepath.Join(folder, ResultFile), append(text, '\n'))
}
