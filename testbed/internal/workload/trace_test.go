package workload

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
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

const (
	csvTrace = "time,client,url,bytes\n804571201,h1,/a,5000\n804571203,h2,/é,0\n804571202,h1,/a,100\n"
	clfTrace = `h1 - - [01/Jul/1995:00:00:01 -0400] "GET /a HTTP/1.0" 200 5000
h2 - bob [01/Jul/1995:00:00:03 -0400] "GET /é" 304 -
h1 - - [01/Jul/1995:00:00:02 -0400] "GET /a HTTP/1.1" 200 100 "http://example.com/" "a \"browser\" 1 2"
`
	squidTrace = `804571201.000    180 h1 TCP_MISS/200 5000 GET /a - DIRECT/192.0.2.1 text/html
804571203.000      2 h2 TCP_HIT/304 0 GET /é - NONE/- -
804571202.000      2 h1 TCP_HIT/200 100 GET /a - NONE/- -
`
)

func TestEveryFormatGivesTheSameRequests(t *testing.T) {
	want := take(t, Spec{Trace: save(t, "/a\n/é\n/a\n")}, 1, 1, 10)
	if len(want) != 3 || want[0] != want[2] || want[0] == want[1] {
		t.Fatalf("got %v", want)
	}
	for text, column := range map[string]string{
		csvTrace: "", clfTrace: "", squidTrace: "",
		"\ufeff /a \r\n\r\n\"/e\u0301\"\r\n# a comment\r\n/a":                         "",
		"Requests of July\n\n/a\n/é\n/a\n":                                            "",
		"URL\n/a\n/é\n/a\n":                                                           "",
		"My trace, by name;;\n;;\nTime;Object ID;\n1,5;/a;\n2;/\xe9;\n;;\n3;/a;\n":    "",
		"sep=,\n\"Key\", \"note\"\n/a, \"x, \"\"y\"\"\"\n/é,\"two\nlines\"\n/a,\n":    "",
		"n\tURL\n1\t/a\nn\tURL\n2\t/é\n3\t/a\n":                                       "",
		"# time id size\n1  /a 5\n2 /é 5\n3 /a 5\n":                                   "",
		"url,what\nx,/a\ny,/é\nz,/a\n":                                                "What",
		"1 /a 5\n2 /é 5\n3 /a 5\n":                                                    "2",
		"time,thing\n1,/a\n2,/é\n3,/a\n":                                              "2",
		"The log of July\n" + strings.ReplaceAll(clfTrace, "GET", "get") + "\n\n\n\n": "",
	} {
		t.Run(text, func(t *testing.T) {
			if got := take(t, Spec{Trace: save(t, text), Column: column}, 1, 1, 10); !slices.Equal(got, want) {
				t.Errorf("got %v, want %v", got, want)
			}
		})
	}
}

func TestKeysThatLookLikeHeadersStayKeys(t *testing.T) {
	for _, text := range []string{"/name\n/a\n/b\n", "a\nname\nid\n", "#tag\nb\nc\n", "my page\nb\nyour page\n"} {
		if got := take(t, Spec{Trace: save(t, text)}, 1, 1, 10); len(got) != 3 {
			t.Errorf("%q gives %d requests", text, len(got))
		}
	}
}

func TestWordAboveNumbersIsATitle(t *testing.T) {
	if got, err := Inspect(Spec{Trace: save(t, "product\n7\n8\n7\n")}); err != nil || got.Requests != 3 || len(got.Notes) != 2 {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestClientsTimesAndSizesComeFromTheRows(t *testing.T) {
	for _, text := range []string{csvTrace, clfTrace, squidTrace} {
		got := take(t, Spec{Trace: save(t, text), Timestamps: true, Sizes: Sizes{Distribution: "trace"}}, 1000, 1, 10)
		a, b := got[0], got[1]
		want := []Request{
			{Consumer: a.Consumer, Object: a.Object, Size: 5000, Segments: 2},
			{Consumer: b.Consumer, Object: b.Object, Size: 1, Segments: 1, Time: 2 * time.Second},
			{Consumer: a.Consumer, Object: a.Object, Size: 100, Segments: 1, Time: 2 * time.Second},
		}
		if !slices.Equal(got, want) || a.Consumer == b.Consumer {
			t.Errorf("got %+v, want %+v", got, want)
		}
	}
}

func TestLinesThatAreNotRequestsAreReported(t *testing.T) {
	got, err := Inspect(Spec{Trace: save(t, "July\n"+csvTrace+"# end\n"+csvTrace)})
	want := []string{
		"f: 6 requests, read as a table with keys in column 3 (url).", `Line 1, "July", is taken for a title.`,
		"Comment lines passed over: 1.", "Repeats of the header passed over: 1.",
	}
	if err != nil || got.Requests != 6 || !slices.Equal(got.Notes, want) {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestBrokenTracesNameLineAndCause(t *testing.T) {
	for _, c := range []struct {
		text string
		spec Spec
		want string
	}{
		{"\n\n", Spec{}, "f: the trace has no requests"},
		{"time,url\n", Spec{}, "f: the trace has no requests"},
		{"1,a,5\n2,b,5\n", Spec{}, `f:1: "1,a,5" has several columns`},
		{"url,url\na,b\n", Spec{}, "f:1: two columns are named"},
		{csvTrace + "1,h,/a,b,5\n", Spec{}, "f:5: the row has 5 columns and the table 4"},
		{csvTrace + "1,h\n", Spec{}, "f:5: the row has 2 columns"},
		{csvTrace + "Total,,,5100\n", Spec{}, "f:5: the row has no key"},
		{csvTrace + "1,h,\"/a,5\n1,h,/a,5\n", Spec{}, "f:5: a quotation mark is never closed"},
		{csvTrace, Spec{Column: "ulr"}, `did you mean "url"`},
		{csvTrace, Spec{Column: "7"}, "f:1: there is no column 7"},
		{csvTrace + "01/02/2024,h,/a,5\n", Spec{Timestamps: true}, `f:5: "01/02/2024" is not a time`},
		{csvTrace + "1,h,/a,6.000\n", Spec{Sizes: Sizes{Distribution: "trace"}}, `f:5: "6.000" is not a whole number`},
		{"a\n", Spec{Timestamps: true}, "has no column named time"},
		{clfTrace + "h1 - - [01/Jul", Spec{}, "is not a row of Common Log Format"},
		{"h1 - - [01/Jul\n" + clfTrace, Spec{}, "f:1: "},
		{squidTrace + "oops\n", Spec{}, `f:4: "oops" is not a row of a Squid log`},
	} {
		c.spec.Trace = save(t, c.text)
		if _, err := Inspect(c.spec); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q: got %v, want %s", c.text, err, c.want)
		}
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
