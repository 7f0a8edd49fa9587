package config_test

import (
	"crypto/ed25519"
	"crypto/x509"
	"encoding/pem"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"strings"
	"testing"

	"github.com/ndnd-cached/ndnd-cached/internal/config"
)

// keys maps each dotted key under a section to its value. The keys of a list of tables have zero values.
func keys(prefix string, section reflect.Value, into map[string]reflect.Value) map[string]reflect.Value {
	isTable := func(t reflect.Type) bool {
		return t.Kind() == reflect.Struct && t.PkgPath() == section.Type().PkgPath()
	}
	for field, value := range section.Fields() {
		switch name, _, _ := strings.Cut(field.Tag.Get("toml"), ","); {
		case !field.IsExported() || name == "-":
		case isTable(field.Type):
			keys(prefix+name+".", value, into)
		case field.Type.Kind() == reflect.Slice && isTable(field.Type.Elem()):
			keys(prefix+name+".", reflect.Zero(field.Type.Elem()), into)
		default:
			into[prefix+name] = value
		}
	}
	return into
}

func keysOf(cfg config.Daemon) map[string]reflect.Value {
	return keys("", reflect.ValueOf(cfg), map[string]reflect.Value{})
}

func read(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile("../../" + path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func TestTheManualGivesEveryKeyWithItsDefault(t *testing.T) {
	// These sections have pages of their own, which need only mention each key.
	pages := map[string]string{"disk": "docs/disk.md", "resolution": "docs/resolution.md"}
	manual, defaults, stated := read(t, "docs/configuration.md"), keysOf(config.Default()), map[string]string{}
	tables, _, _ := strings.Cut(manual, "## Signals")
	for _, row := range regexp.MustCompile("(?m)^\\| `([a-z_.]+)` \\| (.*?) \\|").FindAllStringSubmatch(tables, -1) {
		if stated[row[1]] = row[2]; !defaults[row[1]].IsValid() {
			t.Errorf("the manual has %s, which is no key", row[1])
		}
	}
	for key, value := range defaults {
		section, _, _ := strings.Cut(key, ".")
		switch cell, listed := stated[key]; {
		case !listed && pages[section] != "":
			if name := key[strings.LastIndex(key, ".")+1:]; !regexp.MustCompile(`\b` + name + "(`| =)").MatchString(read(t, pages[section])) {
				t.Errorf("%s lacks %s", pages[section], key)
			}
		case !listed:
			t.Errorf("docs/configuration.md lacks %s", key)
		case !value.IsZero():
			if got := mustLoad(t, key+" = "+strings.Trim(cell, "`")); !reflect.DeepEqual(got, config.Default()) {
				t.Errorf("the manual gives %s for %s, whose default is %v", cell, key, value)
			}
		}
	}
	for _, example := range regexp.MustCompile("(?s)```toml\n(.*?)```").FindAllStringSubmatch(manual, -1) {
		mustLoad(t, example[1])
	}
}

// writeKeys makes STEM.key and STEM.pub.
func writeKeys(t *testing.T) (stem string) {
	stem = filepath.Join(t.TempDir(), "test")
	key := ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize))
	private, _ := x509.MarshalPKCS8PrivateKey(key)
	public, _ := x509.MarshalPKIXPublicKey(key.Public())
	for suffix, block := range map[string]*pem.Block{".key": {Type: "PRIVATE KEY", Bytes: private}, ".pub": {Type: "PUBLIC KEY", Bytes: public}} {
		if err := os.WriteFile(stem+suffix, pem.EncodeToMemory(block), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return stem
}

func TestTheSampleChangesNothingAndShowsEveryKey(t *testing.T) {
	sample := read(t, "packaging/ndnd-cached.toml")
	if got := mustLoad(t, sample); !reflect.DeepEqual(got, config.Default()) {
		t.Errorf("as shipped, the sample gives %+v", got)
	}

	// A setting is commented out with "#", and prose with "# ".
	sample = regexp.MustCompile(`(?m)^#(\S)`).ReplaceAllString(sample, "$1")
	cfg, file, err := load(t, regexp.MustCompile(`"\w+\.(key|pub)"`).ReplaceAllString(sample, `"`+writeKeys(t)+`.$1"`))
	if err != nil {
		t.Fatal("with every line in use:", err)
	}
	shown := keysOf(cfg)
	for key, value := range keysOf(config.Default()) {
		dot := max(0, strings.LastIndex(key, "."))
		if !file.Has(key) && !file.Has(key[:dot]+".0"+key[dot:]) && !file.Has(key[:dot]+".1"+key[dot:]) {
			t.Errorf("packaging/ndnd-cached.toml lacks %s", key)
		}
		if !value.IsZero() && !reflect.DeepEqual(shown[key].Interface(), value.Interface()) {
			t.Errorf("the sample shows %v for %s, whose default is %v", shown[key], key, value)
		}
	}
}
