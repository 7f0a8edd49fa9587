// Package api_test holds the project to what its releases offer. Each *.txt file
// here lists one release, a fact to a line, and never changes. To list a new one:
//
//	go test ./api -write COMMIT.txt
package api_test

import (
	"crypto/sha256"
	"encoding/hex"
	"flag"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/ndnd-cached/ndnd-cached/cli"
)

// asProgram, in the environment, makes the test binary behave as ndnd-cached.
const asProgram = "NDND_CACHED_API_PROGRAM"

var write = flag.String("write", "", "list all that is offered today in this file")

func TestMain(m *testing.M) {
	if os.Getenv(asProgram) != "" {
		cli.Main()
		return
	}
	m.Run()
}

// facts is a set of lines that are true of today's code.
type facts map[string]bool

func (f facts) add(words ...string) { f[strings.Join(words, " ")] = true }

func TestWhatWasReleasedStillHolds(t *testing.T) {
	today := facts{}
	today.goNames(t)
	today.keys(t)
	today.commands(t)
	today.policies(t)
	today.daemon(t)
	today.experiments(t)
	if *write != "" {
		if err := os.WriteFile(*write, []byte(strings.Join(slices.Sorted(maps.Keys(today)), "\n")+"\n"), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	listings, _ := filepath.Glob("*.txt")
	if len(listings) == 0 {
		t.Fatal("no release is listed")
	}
	for _, listing := range listings {
		text, err := os.ReadFile(listing)
		if err != nil {
			t.Fatal(err)
		}
		for line := range strings.Lines(string(text)) {
			if line = strings.TrimSpace(line); !today[line] {
				t.Errorf("%s promises: %s", listing, line)
			}
		}
	}
}

func TestTheSampleOfDiskFormat1IsUnchanged(t *testing.T) {
	files, _ := filepath.Glob("../internal/disk/testdata/format-1/*")
	digest := sha256.New()
	for _, file := range files {
		content, err := os.ReadFile(file)
		must(t, err)
		digest.Write(content)
	}
	if got := hex.EncodeToString(digest.Sum(nil)); got != "8aa4b8104aa739c50d77ede4f5165eaf7f70572208e4f916086526208c8f3100" {
		t.Errorf("the sample has changed, to digest %s; a new format gets a new sample", got)
	}
}
