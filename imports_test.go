package ndndcached_test

import (
	"go/parser"
	"go/token"
	"io/fs"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const module = "github.com/ndnd-cached/ndnd-cached/"

// layer places a package in the order of docs/architecture.md. It may import its own layer and earlier ones.
func layer(pkg string) int {
	layers := [][]string{
		{"internal/tlv", "internal/input/suggest", "internal/table/hashindex", "internal/table/hugepage"},
		{"ndn"},
		{"tags"},
		{"metacache"},
		{"policy"},
		{"internal/table"},
		{"internal/core"},
		{"internal"},
		{"fw"},
		{"nrs"},
		{"testbed"},
		{"cli"},
	}
	for ; pkg != "."; pkg = path.Dir(pkg) {
		if i := slices.IndexFunc(layers, func(l []string) bool { return slices.Contains(l, pkg) }); i >= 0 {
			return i
		}
	}
	return len(layers)
}

// eachImport visits the imports of every file that is not a test.
func eachImport(t *testing.T, visit func(file, imported string)) {
	visited := 0
	err := filepath.WalkDir(".", func(file string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(file, ".go") || strings.HasSuffix(file, "_test.go") {
			return err
		}
		parsed, err := parser.ParseFile(token.NewFileSet(), file, nil, parser.ImportsOnly)
		if err != nil {
			return err
		}
		for _, spec := range parsed.Imports {
			visit(filepath.ToSlash(file), strings.Trim(spec.Path.Value, `"`))
			visited++
		}
		return nil
	})
	if err != nil || visited == 0 {
		t.Fatalf("%d imports read: %v", visited, err)
	}
}

func TestImportsPointOneWay(t *testing.T) {
	eachImport(t, func(file, imported string) {
		if own, ok := strings.CutPrefix(imported, module); ok && layer(own) > layer(path.Dir(file)) {
			t.Errorf("%s imports %s, which comes later", file, own)
		}
	})
}

func TestTheCoreDoesNoIO(t *testing.T) {
	eachImport(t, func(file, imported string) {
		if layer(path.Dir(file)) <= layer("internal/core") && slices.Contains([]string{"os", "net", "syscall"}, imported) {
			t.Errorf("%s imports %s", file, imported)
		}
	})
}
