package opencl

import (
	"embed"
	"fmt"
	"io/fs"
	"strings"
	"sync"

	"github.com/unbraid/unbraid/kernels/internal/bodies"
)

//go:embed *.cl
var own embed.FS

// sources holds the text of the shared headers and of this package's files, by name.
var sources = sync.OnceValue(func() map[string]string {
	texts := map[string]string{}
	for _, folder := range []fs.FS{bodies.Headers, own} {
		names, _ := fs.Glob(folder, "*") // embedded files cannot fail to be read
		for _, name := range names {
			text, _ := fs.ReadFile(folder, name)
			texts[name] = string(text)
		}
	}
	return texts
})

// library is the source of some bodies and of what they need.
func library(wanted []string) string {
	files := []string{"lanes.cl", "common.h", "reduce.cl", "entry.cl"}
	for _, body := range wanted {
		files = append(files, fileOf(body))
	}
	return include(map[string]bool{}, files...)
}

func fileOf(body string) string {
	for name, text := range sources() {
		if strings.Contains(text, " "+body+bodies.Opening) {
			return name
		}
	}
	return "the file of " + body
}

// include joins the files that are not yet included, each after those that it includes itself. A driver's compiler
// cannot do that, since the files are not on the disk.
func include(included map[string]bool, names ...string) (joined string) {
	for _, name := range names {
		if included[name] {
			continue
		}
		included[name] = true
		text, found := sources()[name]
		if !found {
			text = "#error there is no such file"
		}
		for line := range strings.Lines(text) {
			if needed, isInclude := strings.CutPrefix(line, "#include "); isInclude {
				joined += include(included, strings.Trim(needed, "\"\r\n"))
			}
		}
		joined += fmt.Sprintf("#line 1 %q\n%s\n", name, withoutIncludes.Replace(text))
	}
	return joined
}

var withoutIncludes = strings.NewReplacer("#include", "// include", "#pragma once", "")
