package api_test

import (
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"
)

const module = "github.com/ndnd-cached/ndnd-cached/"

// compiled returns the types of the module's packages, by their path within it.
func compiled(t *testing.T) map[string]*types.Package {
	t.Helper()
	out, err := exec.Command("go", "list", "-deps", "-export", "-f", "{{.ImportPath}} {{.Export}}", module+"cli", module+"policy/...").Output()
	if err != nil {
		t.Fatalf("go list: %v", err)
	}
	archives := map[string]string{}
	for line := range strings.Lines(string(out)) {
		path, archive, _ := strings.Cut(strings.TrimSpace(line), " ")
		archives[path] = archive
	}
	load := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) { return os.Open(archives[path]) })
	packages := map[string]*types.Package{}
	for path := range archives {
		if own, ok := strings.CutPrefix(path, module); ok {
			if packages[own], err = load.Import(path); err != nil {
				t.Fatal(err)
			}
		}
	}
	return packages
}

func isInternal(p *types.Package) bool { return p != nil && strings.Contains(p.Path(), "/internal/") }

var internalName = regexp.MustCompile(`internal\.\w+`)

// spell writes a type without what callers cannot depend on: the names of parameters and of internal types.
func spell(t types.Type) string {
	if s, ok := t.(*types.Signature); ok {
		text := "func(" + spellAll(s.Params()) + ")"
		if s.Variadic() {
			text = strings.TrimSuffix(text, ")") + "...)"
		}
		return strings.TrimSpace(text + " " + spellAll(s.Results()))
	}
	return internalName.ReplaceAllString(types.TypeString(t, func(p *types.Package) string {
		if isInternal(p) {
			return "internal"
		}
		return p.Name()
	}), "internal")
}

func spellAll(tuple *types.Tuple) string {
	var all []string
	for v := range tuple.Variables() {
		all = append(all, spell(v.Type()))
	}
	return strings.Join(all, ", ")
}

// element strips pointers, slices and maps.
func element(t types.Type) types.Type {
	for {
		container, ok := types.Unalias(t).(interface{ Elem() types.Type })
		if !ok {
			return types.Unalias(t)
		}
		t = container.Elem()
	}
}

func leaked(t types.Type) (*types.Named, bool) {
	named, ok := element(t).(*types.Named)
	return named, ok && isInternal(named.Obj().Pkg())
}

// goNames lists the exported names of the public packages.
func (f facts) goNames(t *testing.T) {
	for path, p := range compiled(t) {
		for _, name := range p.Scope().Names() {
			if isInternal(p) || !token.IsExported(name) {
				continue
			}
			switch object := p.Scope().Lookup(name).(type) {
			case *types.Const:
				f.add("go", path+"."+name, "const", spell(object.Type()), "=", object.Val().ExactString())
			case *types.TypeName:
				f.goType(path+"."+name, types.Unalias(object.Type()), false)
			default:
				f.add("go", path+"."+name, spell(object.Type()))
			}
		}
	}
}

// goType lists a type's members, and follows those that lead to internal types. Of a type that
// only a method returns (inResult), it lists the members that need no further internal type.
func (f facts) goType(path string, t types.Type, inResult bool) {
	var methods []string
	for _, member := range members(t) {
		text := spell(member.Type())
		if inResult && (!member.Exported() || strings.Contains(text, "internal")) {
			continue
		}
		f.add("go", path+"."+member.Name(), text)
		if method, ok := member.(*types.Func); ok {
			methods = append(methods, method.Name())
			for result := range method.Signature().Results().Variables() {
				if inner, ok := leaked(result.Type()); ok {
					f.goType(path+"."+member.Name()+"()", inner, true)
				}
			}
		} else if inner, ok := leaked(member.Type()); ok {
			f.goType(path+"."+member.Name(), inner, false)
		}
	}
	if inResult {
		return
	}
	// Whoever implements an interface breaks if it grows, and a method on a leaked type is one more leak.
	if _, isLeak := leaked(t); isLeak || types.IsInterface(t) {
		slices.Sort(methods)
		f.add("go", path, "has only the methods", "["+strings.Join(methods, " ")+"]")
	}
	switch t.Underlying().(type) {
	case *types.Struct:
		f.add("go", path, "is a struct")
	case *types.Interface:
		f.add("go", path, "is an interface")
	default:
		f.add("go", path, "is", spell(t.Underlying()))
	}
}

// members returns the exported fields and methods, and all methods of an interface.
func members(t types.Type) (all []types.Object) {
	if !types.IsInterface(t) {
		if s, ok := t.Underlying().(*types.Struct); ok {
			for field := range s.Fields() {
				all = append(all, field)
			}
		}
		t = types.NewPointer(t)
	}
	for method := range types.NewMethodSet(t).Methods() {
		all = append(all, method.Obj())
	}
	return slices.DeleteFunc(all, func(o types.Object) bool { return !o.Exported() && !types.IsInterface(t) })
}

// keys lists the keys of the files that users write, and the JSON fields that an answer may leave out.
func (f facts) keys(t *testing.T) {
	packages := compiled(t)
	for _, root := range []struct{ label, tag, path, name string }{
		{"config", "toml", "fw", "Config"},
		{"resolver-config", "toml", "nrs", "Config"},
		{"scenario", "toml", "testbed/internal/scenario", "Scenario"},
		{"json status/report", "json", "internal/wire/control", "Report"},
		{"json cs/list", "json", "internal/wire/control", "CachePage"},
		{"json bench", "json", "internal/client/bench", "Result"},
	} {
		f.tagged(root.label+" ", root.tag, packages[root.path].Scope().Lookup(root.name).Type())
	}
}

func (f facts) tagged(prefix, tag string, t types.Type) {
	s, ok := element(t).Underlying().(*types.Struct)
	for i := 0; ok && i < s.NumFields(); i++ {
		switch key, _, _ := strings.Cut(reflect.StructTag(s.Tag(i)).Get(tag), ","); {
		case key == "" && s.Field(i).Embedded():
			f.tagged(prefix, tag, s.Field(i).Type())
		case key != "" && key != "-":
			f.add(prefix + key)
			f.tagged(prefix+key+".", tag, s.Field(i).Type())
		}
	}
}
