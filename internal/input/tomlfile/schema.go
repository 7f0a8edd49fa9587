package tomlfile

import (
	"cmp"
	"encoding"
	"reflect"
	"strings"

	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/ndnd-cached/ndnd-cached/internal/input/suggest"
)

func indirect(t reflect.Type) reflect.Type {
	for t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	return t
}

// fieldType returns the type of the key name in a table of type t.
func fieldType(t reflect.Type, name string) (reflect.Type, error) {
	if t = indirect(t); t.Kind() != reflect.Struct {
		return elementType(t), nil
	}
	var valid []string
	for _, field := range reflect.VisibleFields(t) {
		tag, _, _ := strings.Cut(field.Tag.Get("toml"), ",")
		if !field.IsExported() || tag == "-" || field.Anonymous && tag == "" {
			continue
		}
		key := cmp.Or(tag, strings.ToLower(field.Name))
		if strings.EqualFold(key, name) {
			return field.Type, nil
		}
		valid = append(valid, key)
	}
	return nil, suggest.Unknown("key", name, valid)
}

// elementType returns what a slice or a map holds. An interface holds anything.
func elementType(t reflect.Type) reflect.Type {
	if t = indirect(t); t.Kind() == reflect.Interface {
		return t
	}
	return t.Elem()
}

// textParser returns the UnmarshalText of a scratch value of type t, or nil.
func textParser(t reflect.Type) func([]byte) error {
	if u, ok := reflect.TypeAssert[encoding.TextUnmarshaler](reflect.New(indirect(t))); ok {
		return u.UnmarshalText
	}
	return nil
}

// accepts reports whether a TOML value of the given kind can be stored in t.
func accepts(t reflect.Type, kind unstable.Kind) bool {
	switch indirect(t).Kind() {
	case reflect.Interface:
		return true
	case reflect.Struct, reflect.Map:
		return kind == unstable.InlineTable
	case reflect.Slice, reflect.Array:
		return kind == unstable.Array
	case reflect.String:
		return kind == unstable.String
	case reflect.Bool:
		return kind == unstable.Bool
	case reflect.Float32, reflect.Float64:
		return kind == unstable.Float || kind == unstable.Integer
	}
	return kind == unstable.Integer
}

func describeType(t reflect.Type) string {
	switch {
	case accepts(t, unstable.Array) && accepts(elementType(t), unstable.InlineTable) && textParser(elementType(t)) == nil:
		return "a list of tables, each headed [[name]]"
	case accepts(t, unstable.Array):
		return "a list in [brackets]"
	case textParser(t) != nil, accepts(t, unstable.String):
		return "text in quotes"
	case accepts(t, unstable.InlineTable):
		return "a table, headed [name]"
	case accepts(t, unstable.Bool):
		return "true or false"
	case accepts(t, unstable.Float):
		return "a number"
	}
	return "a whole number"
}
