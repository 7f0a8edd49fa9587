package trace

import (
	"fmt"
	"regexp"
	"strings"
)

// A serverLog is a format whose rows match a regular expression.
type serverLog struct {
	what, example string
	// row has a named group for each column.
	row *regexp.Regexp
	// start matches even a damaged row, so that none passes for a title.
	start *regexp.Regexp
}

// commonLog also covers the combined format, which adds fields at the end, and
// Apache's variants with the virtual host in front. Old logs have requests
// without a protocol or a method, and URLs with spaces.
var commonLog = serverLog{
	what:    "Common Log Format",
	example: `host - - [01/Jul/1995:00:00:01 -0400] "GET /a HTTP/1.0" 200 6245`,
	row: regexp.MustCompile(`^(?:(?P<vhost>\S+)\s+)??(?P<client>\S+)\s+\S+\s+(?:\S+\s+|[^-\s][^\[]*)?\[(?P<time>[^\]]+)\]\s+` +
		`"(?:(?P<method>[A-Za-z]+)\s+)?(?P<url>.*?)(?i:\s+HTTP/[\d.]+)?\s*"\s+(?:\d{3}|-)\s+(?P<bytes>\d+|-)(?:\s|$)`),
	start: regexp.MustCompile(`\[\d|\s-\s+-`),
}

var squidLog = serverLog{
	what:    "a Squid log",
	example: "1286536308.779 180 192.0.2.7 TCP_MISS/200 411 GET http://example.com/a - DIRECT/192.0.2.1 text/html",
	row: regexp.MustCompile(`^(?P<time>\d+(?:\.\d+)?)\s+-?\d+\s+(?P<client>\S+)\s+\w+/\d+\s+` +
		`(?P<bytes>\d+)\s+(?P<method>\S+)\s+(?P<url>\S+)(?:\s|$)`),
	start: regexp.MustCompile(`^\s*\d{9}`),
}

// loadBalancerLog is that of AWS's classic load balancer, and of the application
// one, which puts the protocol first. A TCP listener logs the request "- - - ".
var loadBalancerLog = serverLog{
	what:    "an AWS load balancer's log",
	example: `2015-05-13T23:39:43.9Z web 192.0.2.7:2817 10.0.0.1:80 0.1 0.1 0.1 200 200 0 57 "GET http://example.com:80/a HTTP/1.1"`,
	row: regexp.MustCompile(`^(?:\w+\s+)?(?P<time>\d{4}-\S+)\s+\S+\s+(?P<client>\S+):\d+\s+\S+(?:\s+-?[\d.]+){3}(?:\s+(?:\d+|-)){3}\s+` +
		`(?P<bytes>\d+|-)\s+"(?P<method>\S+)\s+(?P<url>.*?)\s+(?:(?i:HTTP)/[\d.]+|-)\s*"(?:\s|$)`),
	start: regexp.MustCompile(`^\s*(\w+\s+)?\d{4}-\d\d-\d\dT`),
}

func (f serverLog) find(s sample, o Options) (*layout, error) {
	isRow := func(text string) bool { return f.row.MatchString(strings.TrimSpace(text)) }
	if o.Format == "" && s.start(isRow) < 0 {
		return nil, nil
	}
	titles := s.start(func(text string) bool { return f.start.MatchString(text) || isRow(text) })
	return &layout{what: f.what, columns: f.row.SubexpNames()[1:], split: f.split, titles: max(titles, 0), sparse: true}, nil
}

func (f serverLog) split(text string) ([]string, error) {
	m := f.row.FindStringSubmatch(strings.TrimSpace(text))
	if m == nil {
		return nil, damagedRow{fmt.Errorf("%.80q is not a row of %s, such as `%s`", text, f.what, f.example)}
	}
	return m[1:], nil
}
