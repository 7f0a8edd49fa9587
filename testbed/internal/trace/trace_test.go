package trace

import (
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/zeebo/xxh3"
)

func save(t testing.TB, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "f")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func read(t testing.TB, content string, o Options) (records []Record, notes string, err error) {
	t.Helper()
	o.Path = save(t, content)
	all, err := Scan(o, func(r Record) error { records = append(records, r); return nil })
	return records, strings.Join(all, "\n"), err
}

// wantKeys checks that content is read as requests for keys, and returns the notes.
func wantKeys(t *testing.T, content string, o Options, keys ...string) string {
	t.Helper()
	records, notes, err := read(t, content, o)
	if err != nil || !slices.EqualFunc(records, keys, func(r Record, key string) bool { return r.Object == xxh3.HashString(key) }) {
		t.Errorf("%.200q is not the %d keys %.5q: %d requests, %s, %v", content, len(keys), keys, len(records), notes, err)
	}
	return notes
}

// A request is one of the made-up day that the tests write in every format.
type request struct {
	number, key, size int
	at                time.Time
	client            string
}

func day() []request {
	random, at := rand.New(rand.NewPCG(1, 2)), time.Date(2024, 3, 18, 14, 5, 0, 0, time.UTC)
	var requests []request
	for i := range 300 {
		key := 1000 + random.IntN(1+random.IntN(60))
		requests = append(requests, request{i, key, 500 * (1 + key%7), at, fmt.Sprint("192.0.2.", random.IntN(9))})
		at = at.Add(time.Duration(random.IntN(4)) * time.Second)
	}
	return requests
}

// written writes the day below a head, with {key} and the like filled in.
func written(head, row string) string {
	for _, r := range day() {
		head += strings.NewReplacer(
			"{n}", strconv.Itoa(r.number), "{key}", strconv.Itoa(r.key), "{size}", strconv.Itoa(r.size), "{client}", r.client,
			"{unix}", fmt.Sprint(r.at.Unix()), "{iso}", r.at.Format(time.RFC3339), "{clf}", r.at.Format("02/Jan/2006:15:04:05 -0700"),
			"{date}", r.at.Format(time.DateOnly), "{time}", r.at.Format(time.TimeOnly),
		).Replace(row) + "\n"
	}
	return head
}

// packed writes the day as records of the fields that a request gives.
func packed(order binary.ByteOrder, fields func(r request) []any) string {
	var content []byte
	for _, r := range day() {
		for _, field := range fields(r) {
			content, _ = binary.Append(content, order, field)
		}
	}
	return string(content)
}

// sampled is the day in one format. key is how it spells the key.
type sampled struct {
	content, key, readAs string
	bare, clients        bool
}

func everyFormat() []sampled {
	le, be := binary.LittleEndian, binary.BigEndian
	const elb = `{iso} web {client}:4011 198.51.100.1:80 0.001 -1 0.001 200 200 0 {size} "GET http://h:80/{key} HTTP/1.1" "curl (a b)" - -`
	return []sampled{
		{content: written("", "/{key}"), key: "/%d", readAs: "a key a line", bare: true},
		{content: written("*\n", "{key}") + "*\n", key: "%d", readAs: "a number a line", bare: true},
		{content: written("time,client,url,bytes\n", "{unix},{client},/{key},{size}"), key: "/%d", readAs: "column 3 (url)", clients: true},
		{content: written("version,time,op,size,lbn\n", "1,{unix},2a,{size},{key}"), key: "%d", readAs: "column 5 (lbn)"},
		{content: written("# time, object, size, next_access_vtime\n", "{unix}, {key}, {size}, -1"), key: "%d", readAs: "column 2 (object)"},
		{content: written("Date;Time;ID;Page;Size\n", "{date};{time};{n};/{key};{size}"), key: "/%d", readAs: "column 4 (Page)"},
		{content: written("", `{client} - - [{clf}] "GET /{key} HTTP/1.1" 200 {size}`), key: "/%d", readAs: "Common Log Format", clients: true},
		{content: written("", `h:80 {client} - a [{clf}] "GET /{key}" 200 {size} "-" "a b"`), key: "/%d", readAs: "Common Log Format", clients: true},
		{content: written("", "{unix}.000 7 {client} TCP_HIT/200 {size} GET /{key} - NONE/- -"), key: "/%d", readAs: "Squid", clients: true},
		{content: written("", elb), key: "http://h:80/%d", readAs: "load balancer", clients: true},
		{content: written("", "h2 "+elb+` arn "Root=1"`), key: "http://h:80/%d", readAs: "load balancer", clients: true},
		{
			content: written("#Version: 1.0\n#Fields: date time cs-uri-stem cs-uri-query c-ip cs(Cookie) sc-bytes\n", `{date} {time} /v k={key} {client} "a; b" {size}`),
			key:     "/v?k=%d", readAs: "cs-uri-stem and cs-uri-query", clients: true,
		},
		{
			content: written("#Fields: date time sc-bytes c-ip cs-uri-stem cs-uri-query\n", "{date}\t{time}\t{size}\t{client}\t/{key}\t-"),
			key:     "/%d", readAs: "W3C", clients: true,
		},
		{
			content: written("", `{"name": "app", "id": {n}, "time": "{iso}", "remote_addr": "{client}", "request": "GET /{key} HTTP/1.1", "bytes": {size}}`),
			key:     "/%d", readAs: "JSON lines, with keys in request,", clients: true,
		},
		{
			content: written(`{"msg":"up"}`+"\n", `{"ts":{unix},"request":{"headers":{"url":"x"},"remote_ip":"{client}","host":"h","uri":"\/{key}"},"size":{size}}`),
			key:     "/%d", readAs: "request.uri", clients: true,
		},
		{content: written("", "{unix},a,{key},11,{size},{client},get,0"), key: "a,%d", readAs: "Twitter", clients: true},
		{content: written("", "{unix} {key} {size}"), key: "%d", readAs: "CDN"},
		{content: written("", "{unix},{key},{size},7"), key: "%d", readAs: "CDN"},
		{content: packed(le, func(r request) []any {
			return []any{uint32(r.at.Unix()), uint64(r.key), uint32(r.size), int64(-1)}
		}), key: "%d", readAs: "oracleGeneral"},
		{content: packed(le, func(r request) []any {
			return []any{uint32(r.number), uint32(r.size), uint32(1), uint16(0x28), uint16(0x100), uint64(r.key), r.at.UnixMicro()}
		}), key: "%d", readAs: "vscsi"},
		{content: packed(le, func(r request) []any {
			return []any{uint16(0x28), uint16(0x200), uint32(r.number), uint32(r.size), uint32(1), uint64(r.key), r.at.UnixMicro(), uint64(90)}
		}), key: "%d", readAs: "vscsi"},
		{content: packed(be, func(r request) []any { return []any{uint32(r.key)} }), key: "%d", readAs: "32 bits", bare: true},
		{content: packed(be, func(r request) []any { return []any{uint64(r.key)} }), key: "%d", readAs: "64 bits", bare: true},
	}
}

func TestEveryFormatGivesTheSameRequests(t *testing.T) {
	for _, f := range everyFormat() {
		var want []Record
		for _, r := range day() {
			record := Record{Object: xxh3.HashString(fmt.Sprintf(f.key, r.key))}
			if !f.bare {
				record.Time, record.Size = r.at.Sub(day()[0].at), int64(r.size)
			}
			if f.clients {
				record.Client = r.client
			}
			want = append(want, record)
		}
		got, notes, err := read(t, f.content, Options{Times: !f.bare, Sizes: !f.bare})
		if err != nil || !slices.Equal(got, want) || !strings.Contains(notes, f.readAs) {
			t.Errorf("%.100q: got %v, want %v as %s; %s; %v", f.content, got[:min(2, len(got))], want[:2], f.readAs, notes, err)
		}
	}
}

func TestFilesAsPeopleSaveThemGiveTheSameKeys(t *testing.T) {
	for text, column := range map[string]string{
		"\ufeff /a \r\n\r\n\"/e\u0301\"\r\n# a comment\r\n/a":                                     "",
		"Requests of July\n\n/a\n/é\n/a\n":                                                        "",
		"URL\n/a\n/é\n/a\n":                                                                       "",
		"My trace, by name;;\n;;\nTime;Object ID;\n1,5;/a;\n2;/\xe9;\n;;\n3;/a;\n":                "",
		"sep=,\n\"Key\", \"note\"\n/a, \"x, \"\"y\"\"\"\n/é,\"two\nlines\"\n/a,\n":                "",
		"n\tURL\n1\t/a\nn\tURL\n2\t/é\n3\t/a\n":                                                   "",
		"# time id size\n1  /a 5\n2 /é 5\n3 /a 5\n":                                               "",
		"url,what\nx,/a\ny,/é\nz,/a\n":                                                            "What",
		"1 /a 5\n2 /é 6\n3 /a 7\n":                                                                "2",
		"time,thing\n1,/a\n2,/é\n3,/a\n":                                                          "2",
		"when,thing\n1,/a\n2,/é\n3,/a\n":                                                          "2",
		`{"a":{"b":"/a"}}` + "\n" + `{"a":{"b":"/\u00e9"}}` + "\n{}\n" + `{"c":1,"a":{"b":"/a"}}`: "a.b",
		"#path\thttp\n#fields\tts\turi\n#types\ttime\tstring\n1\t/a\n2\t/é\n3\t-\n4\t/a\n":        "",
		"#Fields: cs-uri-stem x\n/a 1\n#Date: 1\n#Fields: x y cs-uri-stem\n1 2 /é\n1 2 /a\n":      "",
		"The log of July\n" + `h - - [1] "get /a" 200 -` + "\n" + `h - - [1] "-" 408 -` + "\n" + `h - a b [1] "/é HTTP/1.0" 200 1` + "\n" + `h - - [1] "GET /a" - 1`: "",
	} {
		wantKeys(t, text, Options{Column: column}, "/a", "/é", "/a")
	}
}

func TestKeysStayAsTheyAreWritten(t *testing.T) {
	for _, keys := range [][]string{{"/name", "/a", "/b"}, {"a", "name", "id"}, {"#tag", "b", "c"}, {"007", "7"}, {"a::b::1", "a::b::2"}, {"/a,b", "/c", "/d"}} {
		wantKeys(t, strings.Join(keys, "\n"), Options{}, keys...)
	}
	wantKeys(t, "my page\nb\nyour page\n", Options{Format: "Keys"}, "my page", "b", "your page")
	wantKeys(t, `{"key":9007199254740993}`+"\n"+`{"key":9007199254740992}`, Options{}, "9007199254740993", "9007199254740992")
	wantKeys(t, "/\x81\n/\x8d\n", Options{}, "/\u0081", "/\u008d")
	wantKeys(t, "1::7::5::978300760\n1::8::3.5::978302109\n", Options{Column: "2"}, "7", "8")
	wantKeys(t, "a,1,x\nb,1,y\n", Options{Column: "1+2"}, "a\x001", "b\x001")
}

func TestARowOfARCIsARunOfBlocks(t *testing.T) {
	notes := wantKeys(t, "40 3 0 0\n7 1 0 1\n41 2 0 2\n", Options{}, "40", "41", "42", "7", "41", "42")
	if !strings.Contains(notes, "6 requests, read as an ARC trace") || !strings.Contains(notes, "Rows used: 3") {
		t.Error(notes)
	}
	wantKeys(t, "40 2 0 5000\n7 1 0 5001\n", Options{}, "40", "41", "7") // a part from the middle
	var scan, keys []string
	for block := range 30 {
		scan, keys = append(scan, fmt.Sprint(block+1, " 1 0 0")), append(keys, fmt.Sprint(block+1))
	}
	wantKeys(t, strings.Join(scan, "\n"), Options{}, keys...)
}

func TestARowOfCacheLibCountsAsOftenAsItSays(t *testing.T) {
	notes := wantKeys(t, "key,op,size,op_count,key_size\n7,GET,9,3,2\n8,GET,9,1,2\n7,GET,9,2,2\n", Options{}, "7", "7", "7", "8", "7", "7")
	if !strings.Contains(notes, "each row as often as column 4 (op_count) says. Rows used: 3") {
		t.Error(notes)
	}
}

func TestAQueryCompletesAURLAndNoOtherKey(t *testing.T) {
	wantKeys(t, `{"path":"/a","query":"n=1"}`+"\n"+`{"path":"/a","query":""}`, Options{}, "/a?n=1", "/a")
	wantKeys(t, "key,query\na,cats\na,dogs\n", Options{}, "a", "a")
}

func TestARowWithoutAURLIsNoRequestThoughTheKeyIsJoined(t *testing.T) {
	const log = `{"host":"h","request":"GET /a HTTP/2.0"}` + "\n" + `{"msg":"up"}` + "\n" + `{"host":"h","request":"-"}` + "\n" + `{"request":"/a"}`
	wantKeys(t, log, Options{Column: "host+request"}, "h\x00/a", "\x00/a")
}

func TestALongLogMayHaveAFewDamagedRows(t *testing.T) {
	for head, row := range map[string]string{
		"":                    `h - - [01/Jul/1995:00:00:01 -0400] "GET /a HTTP/1.0" 200 5` + "\n",
		"\n":                  `{"url":"/a"}` + "\n",
		"#Fields: a cs-uri\n": "123456789 /a\n",
	} {
		half, cut := strings.Repeat(row, rowsPerDamage/2), row[:9]+"\n"
		line := strings.Count(head+half, "\n") + 1
		notes := wantKeys(t, head+half+cut+half, Options{}, slices.Repeat([]string{"/a"}, rowsPerDamage)...)
		if want := fmt.Sprintf("Damaged rows passed over: 1, the first in line %d.", line); !strings.Contains(notes, want) {
			t.Errorf("got %s, want %s", notes, want)
		}
		if _, _, err := read(t, head+half+cut+half+cut, Options{}); err == nil || !strings.Contains(err.Error(), fmt.Sprintf("f:%d: ", line)) {
			t.Errorf("%q: two damaged rows gave %v", row, err)
		}
	}
}

func TestNotesAccountForEveryLine(t *testing.T) {
	const table = "time,op,url\n1,GET,/a\n3,PUT,/b\n2,GET,/a\n"
	_, got, err := read(t, "July\n"+table+"# end\ntime,op,url\n", Options{Times: true})
	want := `f: 3 requests, read as a table, with keys in column 3 (url). Rows used: 3; passed over: 3.
Times are from column 1 (time), in seconds, and span 2s.
Rows earlier than the row before, and given its time: 1.
Line 1, "July", is taken for a title.
Rows that write or delete, which count as requests like the others: 1.
Comment lines passed over: 1.
Repeats of the header passed over: 1.`
	if err != nil || got != want {
		t.Errorf("got %s, %v", got, err)
	}
}

func TestSizesMayBeGroupedOrMissing(t *testing.T) {
	got, notes, err := read(t, "url;bytes\n/a;1\u00a0500\n/b;\n", Options{Sizes: true})
	if err != nil || got[0].Size != 1500 || got[1].Size != 0 || !strings.Contains(notes, "Rows without a size: 1.") {
		t.Errorf("got %v, %s, %v", got, notes, err)
	}
}

func TestDoubtfulKeysGetANote(t *testing.T) {
	for content, want := range map[string]string{
		written("", "{n}"):                                     "No key comes twice in the first 300 requests",
		written("url,what\n", "/,{key}"):                       "all have one key",
		written("", "/{key}") + "Total: 300\n":                 "do not look like one key, each taken whole for one: 1.",
		written("", `{"host":"{client}","url":"/{key}"}`):      "--column 'host+url' keeps them apart",
		written("", `{"url":"/{key}"}`) + `{"msg":"stopping"}`: "Rows without a key passed over: 1.",
		written("name,video\n", "{client},{key}"):              "may also be in column 2 (video)",
		written("file,offset\n", "{size},{key}"):               "may also be in column 2 (offset)",
		"product\n7\n8\n7\n":                                   `"product", is taken for a title`,
	} {
		if _, notes, err := read(t, content, Options{}); err != nil || !strings.Contains(notes, want) {
			t.Errorf("%.40q: got %s, %v; want %s", content, notes, err, want)
		}
	}
}

func TestWhatWouldBeAGuessIsRefusedWithItsFlag(t *testing.T) {
	le := binary.LittleEndian
	for content, want := range map[string]string{
		written("", "{unix} {client} {key}"):                          "--column",
		written("", "{unix} {client} 512 {key}"):                      "--column",
		written("", "{unix} {n} {key}"):                               "--column",
		written("", "{n}::{key}::5::{unix}"):                          "--column",
		written(`{"url":"http://h"}`+"\n", `{"path":"/{key}"}`):       "few of the first rows have url",
		written("", "l 0x{key} 1"):                                    "--column",
		written("", "{n},video,{key}"):                                "--column",
		written("id,thing\n", "{n},{key}"):                            "column 1 (id) is the same in all of the first rows or in none",
		written("", `{"name":"app","thing":{key}}`):                   "--column",
		written("", `{"a":{"url":"{key}"},"b":{"url":"{n}"}}`):        "a.url and b.url",
		written("[\n", "{\n\"url\": \"/{key}\"\n},"):                  "not an object a line",
		written("", "started {n}\nserved {key} in 3 ms\nit is a hit"): "--format keys",
		written("", "<url>{key}</url>"):                               "--format keys",
		packed(le, func(r request) []any { return []any{uint32(r.at.Unix()), uint32(r.key), uint32(r.size)} }):            "--format",
		packed(le, func(r request) []any { return []any{uint32(r.number), uint64(r.key), uint32(r.size), uint8(1)} }):     "--format",
		packed(le, func(r request) []any { return []any{uint64(r.key) * 0x9e3779b97f4a7c15, uint64(r.key) * 0x7654321} }): "--format",
		packed(le, func(r request) []any { return []any{uint16(r.key)} }):                                                 "--format",
		strings.Repeat("\x00", 4800): "--format",
	} {
		if records, notes, err := read(t, content, Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.50q: got %d requests, %s, %v; want %s", content, len(records), notes, err, want)
		}
	}
}

func TestBrokenTracesNameLineAndCause(t *testing.T) {
	const (
		table = "time,client,url,bytes\n1,h,/a,5\n"
		clf   = `h - - [01/Jul/1995:00:00:01 -0400] "GET /a HTTP/1.0" 200 5000` + "\n"
	)
	oracle := packed(binary.LittleEndian, func(r request) []any { return []any{uint32(0), uint64(r.key), uint32(1), int64(-1)} })
	for _, c := range []struct {
		content string
		options Options
		want    string
	}{
		{"\n\n", Options{}, "f: the trace has no requests"},
		{"time,url\n", Options{}, "f: the trace has no requests"},
		{"url,url\na,b\n", Options{}, "f:1: two columns are named"},
		{table + "1,h,/a,b,5\n", Options{}, "f:3: the row has 5 columns and the table 4"},
		{table + "1,h\n", Options{}, "f:3: the row has 2 columns"},
		{table + "Total,,,5100\n", Options{}, "f:3: the row has no key"},
		{table + "1,h,\"/a,5\n1,h,/a,5\n", Options{}, "f:3: a quotation mark is never closed"},
		{table + "1,h,1.23457E+11,5\n", Options{}, "f:3: the key 1.23457E+11 is a number that a spreadsheet has rounded"},
		{"x,k,1,5,7,get,0\n1,k,1,5,7,get,0\n2,k,1,5,7,get,0\n", Options{}, "f:1: "},
		{"key,op_count\na,many\n", Options{}, "f:2: want a number of requests"},
		{table, Options{Column: "ulr"}, `did you mean "url"`},
		{table, Options{Column: "7"}, "f:1: there is no column 7"},
		{table, Options{Format: "w3c"}, "does not start a trace of the format w3c"},
		{table, Options{Format: "jsonlines"}, `did you mean "jsonl"`},
		{table + "1,h,/a,6.000\n", Options{Sizes: true}, `f:3: "6.000" is not a whole number`},
		{"a\n", Options{Times: true}, "has no column named time"},
		{"a\n", Options{Sizes: true}, "has no column named bytes"},
		{clf + "h1 - - [01/Jul", Options{}, "is not a row of Common Log Format"},
		{"h1 - - [01/Jul\n" + clf, Options{}, "f:1: "},
		{`{"url":"/a"}` + "\n" + `{"url":"/`, Options{}, "f:2: "},
		{"#Fields: a cs-uri\n1 /a\n/b\n", Options{}, "f:3: the row has 1 columns and #Fields names 2"},
		{strings.Repeat("1\n2\n", sampleLines) + "3 4\n", Options{}, `f:4001: "3 4" is not a number`},
		{"1 99999999 0 0\n", Options{Format: "arc"}, "f:1: want a first block and a number of blocks up to"},
		{oracle[:len(oracle)-1], Options{}, "record 300 has 23 of its 24 bytes"},
		{oracle + strings.Repeat("x", 24), Options{Format: "oracleGeneral"}, "record 301 is damaged"},
		{oracle, Options{Column: "2"}, "leave out --column"},
		{"a\n" + strings.Repeat("b", 2*maxLine), Options{}, "f:2: the line is longer than 1 MiB"},
		{"a\n" + strings.Repeat("\n", 2*maxIdle), Options{}, "lines in a row hold no request"},
	} {
		if _, _, err := read(t, c.content, c.options); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%.60q: got %v, want %s", c.content, err, c.want)
		}
	}
}

// fuzzSource reads arbitrary content in each of formats. The rows used must be no more than it has bytes.
func fuzzSource(f *testing.F, binary bool, formats ...string) {
	for i, s := range everyFormat() {
		if strings.Contains(s.content, "\x00") == binary {
			f.Add([]byte(s.content[:960]), uint8(i), "")
		}
	}
	f.Fuzz(func(t *testing.T, content []byte, choice uint8, column string) {
		o := Options{Path: "f", Format: formats[int(choice/4)%len(formats)], Column: column, Times: choice&1 != 0, Sizes: choice&2 != 0}
		s, err := newSource(strings.NewReader(string(content)), o)
		for requests := 0; err == nil && requests < 1000; requests++ {
			var r row
			if r, err = s.next(); err == nil && (r.size < 0 || s.describe().used > requests+1+len(content)) {
				t.Fatalf("got %+v, as %+v", r, s.describe())
			}
		}
	})
}

func FuzzBinary(f *testing.F) { fuzzSource(f, true, "", "oraclegeneral", "vscsi", "int32", "int64") }

func FuzzText(f *testing.F) { fuzzSource(f, false, append(make([]string, 8), Formats()...)...) }
