package workload

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/ndnd-cached/ndnd-cached/internal/input/textfile"
)

// maxTitles is how many lines that are not comments may precede a header.
const maxTitles = 10

// detect finds the layout from the first lines. It refuses to guess between a
// table without a known header and keys that hold a separator.
func detect(spec Spec, sample []line) (layout, error) {
	format := strings.ToLower(spec.Format)
	if format == "" && spec.Column != "" {
		format = "table"
	}
	switch format {
	case "keys":
		return keysLayout(), nil
	case "clf":
		return commonLog().layout(0), nil
	case "squid":
		return squidLog().layout(0), nil
	}
	for _, log := range []logFormat{commonLog(), squidLog()} {
		first := slices.IndexFunc(sample, func(l line) bool { return log.row.MatchString(strings.TrimSpace(l.text)) })
		if format == "" && first >= 0 {
			return log.layout(leadingTitles(sample[:first], log.start.MatchString)), nil
		}
	}
	found, ok, err := findTable(spec, sample)
	if ok || err != nil {
		return found, err
	}
	rows := slices.DeleteFunc(slices.Clone(sample), func(l line) bool { return isComment(l.text) })
	if separator := commonSeparator(rows); separator != 0 || format == "table" {
		return layout{}, textfile.ErrorAt(spec.Trace, sample[0].number, noKeyColumn(spec, sample[0].text, separator))
	}
	keys := keysLayout()
	keys.titles = max(oddOnesOut(sample, isWord), oddOnesOut(sample, isNumber))
	return keys, nil
}

// oddOnesOut counts the lines at the top that lack what all the many keys below
// them have in common.
func oddOnesOut(sample []line, isKey func(string) bool) int {
	titles := leadingTitles(sample, isKey)
	odd := func(l line) bool { return !isKey(l.text) && !isComment(l.text) }
	if len(sample) <= 2*titles || slices.ContainsFunc(sample[titles:], odd) {
		return 0
	}
	return titles
}

func isWord(text string) bool { return !strings.ContainsAny(strings.TrimSpace(text), " \t") }

func isNumber(text string) bool { return strings.Trim(text, "0123456789 \t\"") == "" }

// leadingTitles counts the lines at the top that do not even look like a row.
func leadingTitles(lines []line, looksLikeRow func(string) bool) int {
	n := 0
	for n < min(len(lines), maxTitles) && !looksLikeRow(lines[n].text) {
		n++
	}
	return n
}

func keysLayout() layout {
	return layout{name: "a key a line", split: func(text string) (cells, error) {
		key := strings.TrimSpace(text)
		if len(key) > 2 && key[0] == '"' && key[len(key)-1] == '"' {
			key = strings.ReplaceAll(key[1:len(key)-1], `""`, `"`)
		}
		return cells{key: key}, nil
	}}
}

// logFormat is a server's log.
type logFormat struct {
	name, example string
	// row has the groups key, client, time and size.
	row *regexp.Regexp
	// start matches even a damaged row, so that none passes for a title.
	start *regexp.Regexp
}

// commonLog also covers the combined format, which adds fields at the end.
// Old logs have requests without a protocol or a method, and URLs with spaces.
func commonLog() logFormat {
	return logFormat{
		name:    "Common Log Format",
		example: `host - - [01/Jul/1995:00:00:01 -0400] "GET /a HTTP/1.0" 200 6245`,
		row: regexp.MustCompile(`^(?P<client>\S+)\s+\S+\s+.*?\[(?P<time>[^\]]+)\]\s+` +
			`"(?:[A-Za-z]+\s+)?(?P<key>.*?)(?i:\s+HTTP/[\d.]+)?\s*"\s+(?:\d{3}|-)\s+(?P<size>\d+|-)(?:\s|$)`),
		start: regexp.MustCompile(`\[\d|\s-\s+-`),
	}
}

func squidLog() logFormat {
	return logFormat{
		name:    "a Squid log",
		example: "1286536308.779 180 192.0.2.7 TCP_MISS/200 411 GET http://example.com/a - DIRECT/192.0.2.1 text/html",
		row: regexp.MustCompile(`^(?P<time>\d+(?:\.\d+)?)\s+-?\d+\s+(?P<client>\S+)\s+\w+/\d+\s+` +
			`(?P<size>\d+)\s+\S+\s+(?P<key>\S+)(?:\s|$)`),
		start: regexp.MustCompile(`^\s*\d{9}`),
	}
}

func (f logFormat) layout(titles int) layout {
	key, client := f.row.SubexpIndex("key"), f.row.SubexpIndex("client")
	at, size := f.row.SubexpIndex("time"), f.row.SubexpIndex("size")
	return layout{name: f.name, titles: titles, hasTime: true, hasSize: true, split: func(text string) (cells, error) {
		m := f.row.FindStringSubmatch(strings.TrimSpace(text))
		if m == nil {
			return cells{}, fmt.Errorf("%.80q is not a row of %s, such as `%s`", text, f.name, f.example)
		}
		return cells{key: m[key], client: m[client], time: m[at], size: m[size]}, nil
	}}
}
