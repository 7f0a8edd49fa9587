package testbed_test

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ndnd-cached/ndnd-cached/testbed"
)

func TestASmallerDeletionRatioKeepsMoreOfTheWebWorkload(t *testing.T) {
	e, err := testbed.Load("../examples/scenarios/disk-web.toml", map[string]string{"disk-size": "2000MB", "seeds": "1"})
	if err != nil {
		t.Fatal(err)
	}
	results, err := e.Simulate(t.Context(), testbed.Options{})
	if err != nil {
		t.Fatal(err)
	}
	var text bytes.Buffer
	var rows []struct {
		Size      string  `json:"disk_size"`
		Known     float64 `json:"known_hit_ratio"`
		Popular   float64 `json:"class_00_hit_ratio"`
		Deletions float64 `json:"disk_deletions"`
		Rare      float64 `json:"class_19_hit_ratio"`
	}
	if err := results.WriteJSON(&text); err != nil {
		t.Fatal(err)
	}
	if err := json.Unmarshal(text.Bytes(), &rows); err != nil || len(rows) != 2 {
		t.Fatal(err, text.String())
	}
	if r := rows[0]; r.Size != "2GB" || r.Known < 0.6 || r.Known > 0.67 || r.Known < rows[1].Known+0.02 || r.Popular < 0.9 || r.Rare > 0.5 {
		t.Errorf("%+v", rows)
	}
	if often := rows[0].Deletions / rows[1].Deletions; often < 1.7 || often > 2 {
		t.Errorf("freeing a quarter takes %v times the deletions of freeing half", often)
	}
	dir := t.TempDir()
	if err := results.Save(dir); err != nil || !bytes.Contains(read(t, dir, "figure5.svg"), []byte("Popularity class")) || len(read(t, dir, "figure6.svg")) == 0 {
		t.Errorf("the paper's figures are missing: %v", err)
	}
}

func TestBadDiskKeysAreLocated(t *testing.T) {
	for text, want := range map[string]string{
		"size = \"big\"":                       `:2: disk.size: "big" is not a size`,
		"size = \"1KB\"":                       ":2: disk.size: 1KB is too small",
		"size = \"1GB\"\ndeletion_ratio = 25":  ":3: disk.deletion_ratio: 25 is out of range",
		"size = \"1GB\"\nfill = true":          ":3: disk.fill: this needs a workload preset",
		"size = \"1GB\"\nwhole_objects = true": ":3: disk.whole_objects: this needs a workload whose objects have sizes",
		"size = \"1GB\"\npolicy = \"lru\"":     `:3: disk.policy: "lru" is no policy for a disk`,
		"deletion_ratio = 0.5":                 ":2: disk.deletion_ratio: this needs a disk size",
	} {
		path := filepath.Join(t.TempDir(), "disk.toml")
		if err := os.WriteFile(path, []byte("[disk]\n"+text), 0o600); err != nil {
			t.Fatal(err)
		}
		if _, err := testbed.Load(path, nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}
