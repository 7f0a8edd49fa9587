package trace

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/ndnd-cached/ndnd-cached/internal/input/suggest"
)

// The names that files give each column, best first, as columnName spells them.
var (
	// A column with one of vagueNames may as well name the program that logs, or number the rows.
	vagueNames = strings.Fields("name path file filename resource page video videoid item itemid request id")
	keyNames   = slices.Concat(strings.Fields("url requesturl urlfull urloriginal requesturi clientrequesturi uri csuri csuristem requestpath urlpath "+
		"key cachekey object objectid objid objectkey content contentid hashedpathquery hashedhostpathquery lbn lba"), vagueNames)
	partNames   = strings.Fields("offset fileoffset segment chunk range")
	queryNames  = strings.Fields("csuriquery urlquery querystring query args")
	clientNames = strings.Fields("client clientid clientip consumer cip remoteip remoteaddr clienthost user userid remotehost ip host")
	siteNames   = strings.Fields("vhost cshost requesthost httphost clientrequesthost servername")
	methodNames = strings.Fields("method csmethod requestmethod op operation")
	timeNames   = strings.Fields("time timestamp ts datetime times timems timeus timens timestamps timestampms timestampus timestampns " +
		"timelocal timeiso8601 startutc edgestarttimestamp optime relativeunix date")
	sizeNames = strings.Fields("bytes size objectsize objsize sizebytes scbytes bodybytessent bytessent responsesize " +
		"downstreamcontentsize edgeresponsebytes length contentlength")
)

// columnName ignores letter case, spaces and punctuation.
func columnName(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, text)
}

// columns say which cells of a row matter. They count from 0; -1 stands for none.
type columns struct {
	key []int
	// query completes the key, and date the time.
	query, client, site, method, date, time, size int
	// url is the part of the key that is one, repeats counts the requests that a
	// row stands for, and rival is as in [chooser.rival].
	url, repeats, rival int
}

// chooser finds the columns of a layout by their names and their first cells.
type chooser struct {
	*layout
	rows [][]string
}

func chooseColumns(l *layout, s sample, column string) (c columns, err error) {
	ch := chooser{layout: l}
	if len(l.columns) > 1 && !l.changing {
		ch.rows = s.cells(l.split)
	}
	if column == "" {
		c.key, err = ch.guessKey()
	} else {
		c.key, err = ch.givenKey(column)
	}
	if err != nil {
		return c, err
	}
	c.query, c.client, c.site, c.method = ch.best(queryNames), ch.best(clientNames), ch.best(siteNames), ch.best(methodNames)
	c.date, c.time, c.size = ch.best([]string{"date"}), ch.first(timeNames), ch.first(sizeNames)
	if c.site < 0 && l.sparse { // to a server's log the host is the server, and to a table the client
		c.site = ch.best([]string{"host"})
	}
	if c.client == c.site || slices.Contains(c.key, c.client) {
		c.client = -1
	}
	if slices.Contains(c.key, c.site) {
		c.site = -1
	}
	if c.url = slices.IndexFunc(c.key, ch.holdsURL); c.url >= 0 {
		c.url = c.key[c.url]
	}
	if column != "" && len(c.key) == 1 || slices.Contains(c.key, c.query) || c.url < 0 {
		c.query = -1
	}
	if c.repeats, c.rival = ch.first([]string{"opcount"}), -1; column == "" { // CacheLib's traces have op_count
		c.rival = ch.rival(c)
	}
	return c, nil
}

var urlName = regexp.MustCompile(`ur[il]|path|request$`)

func (ch chooser) holdsURL(column int) bool { return urlName.MatchString(ch.columnName(column)) }

// aside matches the members of a nested row that are about something else than the request.
var aside = regexp.MustCompile(`(?i)(header|refer|cookie|upstream|log\.|agent|tls).*\.`)

// named returns the columns of a name. A nested one goes by its last part, or its last two.
func (ch chooser) named(name string) []int {
	var found []int
	for i, column := range ch.columns {
		parts := strings.Split(column, ".")
		ends := func(n int) bool { return columnName(strings.Join(parts[max(0, len(parts)-n):], "")) == name }
		if columnName(column) == name || !ch.numbered && (ends(1) || ends(2)) && !aside.MatchString(column) {
			found = append(found, i)
		}
	}
	return found
}

func (ch chooser) candidates(names []string) []int {
	var found []int
	for _, name := range names {
		found = append(found, ch.named(name)...)
	}
	return found
}

func (ch chooser) first(names []string) int { return append(ch.candidates(names), -1)[0] }

// best prefers a column whose cells differ.
func (ch chooser) best(names []string) int {
	return append(slices.DeleteFunc(ch.candidates(names), ch.constant), ch.first(names))[0]
}

func (ch chooser) givenKey(column string) ([]int, error) {
	var key []int
	for part := range strings.SplitSeq(column, "+") {
		found := ch.named(columnName(part))
		if exact := slices.Index(ch.columns, part); exact >= 0 && !ch.numbered {
			found = []int{exact}
		}
		switch number, err := strconv.Atoi(strings.TrimSpace(part)); {
		case err == nil && (number < 1 || number > len(ch.columns)):
			return nil, fmt.Errorf("there is no column %d; the row has %d, counted from 1", number, len(ch.columns))
		case err == nil:
			found = []int{number - 1}
		case len(found) == 0 || columnName(part) == "":
			return nil, suggest.Unknown("column", part, slices.DeleteFunc(slices.Clone(ch.columns), func(name string) bool { return name == "" }))
		case len(found) > 1:
			return nil, fmt.Errorf("two columns are named %s: %s and %s; give --column one of them", part, ch.label(found[0]), ch.label(found[1]))
		}
		key = append(key, found[0])
	}
	return key, nil
}

var requestLine = regexp.MustCompile(`^[A-Z]+ (\S+) HTTP/[\d.]+$`)

func withoutMethod(cell string) string {
	if !strings.Contains(cell, " HTTP/") {
		return cell
	}
	return requestLine.ReplaceAllString(cell, "$1")
}

// keyless reports whether a row leaves its URL or all of its key empty. A log writes "-" for that.
func (c columns) keyless(cells []string, log bool) bool {
	filled := func(i int) bool { return cells[i] != "" && (!log || cells[i] != "-") }
	return c.url >= 0 && !filled(c.url) || !slices.ContainsFunc(c.key, filled)
}

func (c columns) keyOf(cells []string) string {
	key := withoutMethod(cells[c.key[0]])
	for _, more := range c.key[1:] {
		key += "\x00" + withoutMethod(cells[more])
	}
	if query := strings.TrimPrefix(cell(cells, c.query), "?"); query != "" && query != "-" && !strings.Contains(key, "?") {
		key += "?" + query
	}
	return key
}

// timeOf joins the time of day to a date that has a column of its own.
func (c columns) timeOf(cells []string) string {
	at := cell(cells, c.time)
	if c.date >= 0 && c.date != c.time && strings.Contains(at[:min(len(at), 3)], ":") {
		return cells[c.date] + " " + at
	}
	return at
}

func (c columns) describe(l *layout) string {
	if len(l.columns) == 1 && !l.numbered && !l.sparse || l.blocks != nil {
		return ""
	}
	var labels []string
	for _, i := range append(slices.Clone(c.key), c.query) {
		if i >= 0 {
			labels = append(labels, l.label(i))
		}
	}
	text := ", with keys in " + strings.Join(labels, " and ")
	if c.client >= 0 {
		text += ", clients in " + l.label(c.client)
	}
	if c.repeats >= 0 {
		text += ", and each row as often as " + l.label(c.repeats) + " says"
	}
	return text
}
