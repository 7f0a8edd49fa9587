package cli

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spf13/pflag"
)

// executeIn runs a command line in an empty directory that holds the file "given".
func executeIn(t *testing.T, given string, args ...string) (stdout, stderr string, err error) {
	t.Chdir(t.TempDir())
	if err := os.WriteFile("given", []byte(given), 0o600); err != nil {
		t.Fatal(err)
	}
	var out, log strings.Builder
	root := rootCommand()
	root.SetArgs(args)
	root.SetOut(&out)
	root.SetErr(&log)
	err = root.ExecuteContext(t.Context())
	return out.String(), log.String(), err
}

func TestConfigCommandsAnswerOrSayWhatIsWrong(t *testing.T) {
	for _, c := range []struct{ line, given, stdout, fault string }{
		{"config check given", "workers = 2", "given is valid\n", ""},
		{"config check --print given", "workers = 2\n[cache]\nadmit = true", "workers = 2\n", ""},
		{"config check given", "[cache]\npolicy = 'probecache'", "", `given:2: cache.policy: unknown policy "probecache"`},
		{"config check absent", "", "", "absent: no such file"},
		{"config check", "", "", "name one file"},
		{"config chek given", "", "", `unknown command "chek"`},
		{"config import given", "tables {", "", "given:1: section tables has no closing }"},
	} {
		stdout, _, err := executeIn(t, c.given, strings.Fields(c.line)...)
		if stdout != c.stdout || (err != nil) != (c.fault != "") || !strings.Contains(fmt.Sprint(err), c.fault) {
			t.Errorf("%s: printed %q, failed with %v", c.line, stdout, err)
		}
	}
}

func TestAnImportedFilePassesTheCheckAndKeepsItsOmissions(t *testing.T) {
	const omission = "line 2, core.log_file"
	converted, stderr, err := executeIn(t, "core:\n  log_file: a.log\n", "config", "import", "given")
	if err != nil || !strings.Contains(stderr, omission) || !strings.Contains(converted, omission) {
		t.Fatalf("%v\n%s\n%s", err, stderr, converted)
	}
	if _, _, err := executeIn(t, converted, "config", "check", "given"); err != nil {
		t.Error(err)
	}
}

func TestTheManualsGiveEveryFlagOfTheDaemon(t *testing.T) {
	manual, err := os.ReadFile("../docs/configuration.md")
	if err != nil {
		t.Fatal(err)
	}
	if _, _, err := executeIn(t, "", "man-pages", "man"); err != nil {
		t.Fatal(err)
	}
	page, err := os.ReadFile(filepath.Join("man", "ndnd-cached-run.1"))
	if err != nil {
		t.Fatal(err)
	}
	runCommand().Flags().VisitAll(func(f *pflag.Flag) {
		if flag := "--" + f.Name; !f.Hidden && (!strings.Contains(string(manual), "`"+flag) || !strings.Contains(string(page), flag)) {
			t.Errorf("%s is missing from docs/configuration.md or the man page", flag)
		}
	})
}
