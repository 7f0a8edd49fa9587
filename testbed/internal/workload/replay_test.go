package workload

import (
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"
)

func save(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "f")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestAClientKeepsItsConsumerAndAnObjectItsLargestSize(t *testing.T) {
	spec := Spec{Timestamps: true, Sizes: Sizes{Distribution: "trace"}, Trace: save(t, `h1 - - [01/Jul/1995:00:00:01 -0400] "GET /a" 206 100
h2 - - [01/Jul/1995:00:00:03 -0400] "GET /b" 304 -
h1 - - [01/Jul/1995:00:00:02 -0400] "GET /a" 200 5000
h1 - - [01/Jul/1995:00:00:04 -0400] "GET /a" 304 -
`)}
	got := take(t, spec, 1000, 1, 10)
	a, b := got[0], got[1]
	want := []Request{
		{Consumer: a.Consumer, Object: a.Object, Size: 5000, Segments: 2},
		{Consumer: b.Consumer, Object: b.Object, Size: 1, Segments: 1, Time: 2 * time.Second},
		{Consumer: a.Consumer, Object: a.Object, Size: 5000, Segments: 2, Time: 2 * time.Second},
		{Consumer: a.Consumer, Object: a.Object, Size: 5000, Segments: 2, Time: 3 * time.Second},
	}
	if !slices.Equal(got, want) || a.Consumer == b.Consumer {
		t.Errorf("got %+v, want %+v", got, want)
	}
	summary, err := Inspect(&spec)
	if err != nil || summary.Requests != 4 || !slices.Contains(summary.Notes, "Objects logged with several sizes, and given their largest: 1.") {
		t.Errorf("got %+v, %v", summary, err)
	}
}

func TestPublishedTracesLoadByPathAlone(t *testing.T) {
	const dir = "../../../../shared/data/traces"
	if _, err := os.Stat(dir); err != nil {
		t.Skip("the published traces are not beside the repository")
	}
	for file, want := range map[string][2]int{"cache2k-web07.txt": {76118, 20484}, "nasa-http-19950701.tsv": {9996, 817}} {
		spec := Spec{Trace: filepath.Join(dir, file)}
		shares, err := Popularity(spec)
		if got := [2]int{len(take(t, spec, 1, 1, 100_000)), len(shares)}; err != nil || got != want {
			t.Errorf("%s has %v requests and keys, want %v; %v", file, got, want, err)
		}
	}
}
