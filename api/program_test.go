package api_test

import (
	"bytes"
	"encoding/json"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

func program(t *testing.T, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(t.Context(), os.Args[0], args...)
	cmd.Env = append(os.Environ(), asProgram+"=1", "GORACE=atexit_sleep_ms=0")
	return cmd
}

func output(t *testing.T, args ...string) []byte {
	t.Helper()
	cmd := program(t, args...)
	var complaint bytes.Buffer
	cmd.Stderr = &complaint
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%v: %v\n%s", args, err, &complaint)
	}
	return out
}

var (
	helpCommand = regexp.MustCompile(`(?m)^  ([a-z]+) {2,}[A-Z]`)
	helpFlag    = regexp.MustCompile(`(?m)^  (?:(-\w), | {4})(--[\w-]+)( \S)?`)
	policyLine  = regexp.MustCompile(`(?m)^(?:\w+ \((--\w+)\):|  ([a-z0-9]+) | +(:\w+)=)`)
)

// commands lists a command, its flags and all below it, as its help shows them.
func (f facts) commands(t *testing.T, path ...string) {
	help := string(output(t, append(slices.Clone(path), "--help")...))
	_, help, _ = strings.Cut(help, "\nUsage:")
	name := strings.Join(append([]string{"ndnd-cached"}, path...), " ")
	f.add("command", name)
	for _, match := range helpFlag.FindAllStringSubmatch(help, -1) {
		for _, flag := range match[1:3] {
			if flag != "" && match[3] != "" {
				f.add("flag", name, flag, "VALUE")
			} else if flag != "" {
				f.add("flag", name, flag)
			}
		}
	}
	for _, match := range helpCommand.FindAllStringSubmatch(help, -1) {
		if match[1] != "help" && match[1] != "completion" {
			f.commands(t, append(slices.Clone(path), match[1])...)
		}
	}
}

// policies lists the policies and their settings.
func (f facts) policies(t *testing.T) {
	var flag, name string
	for _, match := range policyLine.FindAllStringSubmatch(string(output(t, "policies")), -1) {
		if match[1] != "" {
			flag = match[1]
			continue
		}
		if match[2] != "" {
			name = match[2]
		}
		f.add("choice", flag, name+match[3])
	}
}

// jsonFields lists the paths of a document's values, each with its kind.
func (f facts) jsonFields(t *testing.T, source, path string, value json.RawMessage) {
	t.Helper()
	var object map[string]json.RawMessage
	var array []json.RawMessage
	switch value = bytes.TrimSpace(value); {
	case !json.Valid(value):
		t.Fatalf("%s is not JSON: %s", source, value)
	case json.Unmarshal(value, &object) == nil:
		for _, key := range slices.Sorted(maps.Keys(object)) {
			f.jsonFields(t, source, path+"."+key, object[key])
		}
	case json.Unmarshal(value, &array) == nil:
		for _, item := range array {
			f.jsonFields(t, source, path+"[]", item)
		}
	case value[0] == '"':
		f.add("json", source, path, "string")
	case value[0] == 't' || value[0] == 'f':
		f.add("json", source, path, "boolean")
	default:
		f.add("json", source, path, "number")
	}
}

// experiments lists the fields of results, and the files that hold them.
func (f facts) experiments(t *testing.T) {
	dir := t.TempDir()
	f.jsonFields(t, "sim", "", output(t, "sim", "--json", "--out", dir, "--topology", "tree:2x3", "--policy", "lce,cost", "--capacity", "5",
		"--seeds", "2", "--rate", "100", "--delay", "1ms", "--disk-size", "1MB", "--discovery", "name,hierarchy"))
	f.jsonFields(t, "model", "", output(t, "model", "--json", "--policy", "lce", "--capacity", "5"))
	files, _ := filepath.Glob(filepath.Join(dir, "*"))
	for _, file := range files {
		text, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		switch name := filepath.Base(file); filepath.Ext(name) {
		case ".json":
			f.jsonFields(t, name, "", text)
		case ".csv":
			header, _, _ := strings.Cut(string(text), "\n")
			for column := range strings.SplitSeq(strings.TrimSpace(header), ",") {
				f.add("csv", name, column)
			}
		case ".html", ".toml":
			f.add("file", name)
		}
	}
}
