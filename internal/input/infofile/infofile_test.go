package infofile

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestTextsAreReadAsBoostReadsThem(t *testing.T) {
	dir := t.TempDir()
	for name, text := range map[string]string{"part": "b 2", "loop": `#include "loop"`} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	for text, want := range map[string]string{
		"a 1 ; b 2\r\nc;d":               "a 1\nc\n",
		"a\n{\n b c d\n}":                "a {\n  b c\n  d\n}\n",
		`a ""` + "\n{ * }":               "a {\n  *\n}\n",
		"regex ^<>{1,3}$":                "regex \"^<>{1,3}$\"\n",
		`k \\1`:                          `k "\\1"` + "\n",
		`"a b" "c;\"d\""`:                `"a b" "c;\"d\""` + "\n",
		"a \"b\" \\ ; more\n  \"c\"\nd":  "a bc\nd\n",
		"a {\n #include \"part\"\n}":     "a {\n  b 2\n}\n",
		`#include "loop"`:                "include each other",
		`#include "absent"`:              "absent",
		`k \1`:                           `f:1: \1 is no escape`,
		"a \"b\" \\\nc":                  "f:2: a quoted text must follow",
		"a {\nb {\n}":                    "f:1: section a has no closing }",
		strings.Repeat("a {", 1_000_000): "nest too deeply",
	} {
		root, err := Parse("f", dir, []byte(text))
		if err == nil && root.Format() != want || err != nil && !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%.40q gives %.80q, %v; want %q", text, root.Format(), err, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add("a \"b\" \\\n\"c\" { d \\\\1 ; e\n }")
	f.Fuzz(func(t *testing.T, text string) {
		if strings.Contains(text, "#include") {
			t.Skip("it would read files")
		}
		root, err := Parse("f", "", []byte(text))
		if err != nil {
			return
		}
		if again, err := Parse("f", "", []byte(root.Format())); err != nil || again.Format() != root.Format() {
			t.Errorf("%q reads back as %q, %v", root.Format(), again.Format(), err)
		}
	})
}
