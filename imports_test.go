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

// folders is the order of docs/architecture.md. A folder may import itself and those before it.
var folders = []string{
	"internal/version", "internal/tlv", "internal/input", "ndn", "tags", "internal/table", "metacache", "policy", "strategy",
	"internal/core", "strategy/strategytest", "internal/wire", "internal/netio", "internal/disk", "internal/resolve", "internal/config", "internal/client",
	"internal/testenv", "fw", "nrs", "testbed", "cli", "cmd", "scripts", "examples", "interop",
}

// place returns the position of a package's folder, which must have one.
func place(t *testing.T, pkg string) int {
	i := slices.Index(folders, pkg)
	if i < 0 {
		i = slices.IndexFunc(folders, func(folder string) bool { return strings.HasPrefix(pkg+"/", folder+"/") })
	}
	if i < 0 {
		t.Errorf("%s is in no folder of the architecture", pkg)
	}
	return i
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
		if own, ok := strings.CutPrefix(imported, module); ok && place(t, own) > place(t, path.Dir(file)) {
			t.Errorf("%s imports %s, which comes later", file, own)
		}
	})
}

func TestTheCoreDoesNoIO(t *testing.T) {
	doesIO := []string{"os", "net", "syscall", module + "internal/input/textfile", module + "internal/input/tomlfile"}
	eachImport(t, func(file, imported string) {
		pure := place(t, path.Dir(file)) <= place(t, "internal/core") && !strings.HasPrefix(file, "internal/input/")
		if pure && slices.Contains(doesIO, imported) {
			t.Errorf("%s imports %s", file, imported)
		}
	})
}

func TestTheArchitectureHasARowForEachFolder(t *testing.T) {
	page := prose(t, "docs/architecture.md")
	for _, folder := range folders[:place(t, "cli")+1] {
		if !strings.Contains(page, "\n| `"+folder+"` |") {
			t.Errorf("docs/architecture.md has no row for %s", folder)
		}
	}
}
