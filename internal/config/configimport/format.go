package configimport

import (
	"reflect"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"github.com/ndnd-cached/ndnd-cached/internal/config"
)

// Format writes as TOML the settings that differ from the defaults.
func Format(cfg config.Daemon) ([]byte, error) {
	return toml.Marshal(changes(reflect.ValueOf(cfg), reflect.ValueOf(config.Default())))
}

// changes compares two values of a section. It tells an empty list from an absent one, as the daemon does.
func changes(section, defaults reflect.Value) map[string]any {
	table := map[string]any{}
	for field, value := range section.Fields() {
		key, _, _ := strings.Cut(field.Tag.Get("toml"), ",")
		standard := defaults.FieldByIndex(field.Index)
		switch {
		case !field.IsExported() || reflect.DeepEqual(value.Interface(), standard.Interface()):
		case field.Type.Kind() == reflect.Struct && field.Type.PkgPath() == section.Type().PkgPath():
			table[key] = changes(value, standard)
		default:
			table[key] = value.Interface()
		}
	}
	return table
}
