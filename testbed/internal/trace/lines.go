package trace

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/zeebo/xxh3"
	"golang.org/x/text/unicode/norm"

	"github.com/ndnd-cached/ndnd-cached/internal/input/textfile"
)

const (
	// The first sampleLines lines that are not blank decide the format, unless fewer fill sampleBytes.
	sampleLines = 2000
	sampleBytes = 1 << 20
	// maxLine bounds a row, maxCellLines the lines that a quoted cell may span,
	// and maxIdle the lines between two requests.
	maxLine      = 1 << 20
	maxCellLines = 20
	maxIdle      = 1_000_000
	// maxRun bounds the requests that one row stands for.
	maxRun = 1 << 20
)

// lines is the source of a text format.
type lines struct {
	options Options
	reader  *textfile.Reader
	pending []line // read ahead to find the layout
	layout  *layout
	columns columns
	clock   clock

	// A row that repeats has left more requests, and so has a run of blocks, from block on.
	current     row
	block, left uint64

	used, passed, lastUsed int
	titles                 []string
	tally                  tally
	damage                 damage
	site                   string
	severalSites           bool
}

func openLines(stream io.Reader, o Options) (source, error) {
	reader, err := textfile.NewReader(o.Path, stream)
	if err != nil {
		return nil, err
	}
	t := &lines{options: o, reader: reader}
	s, err := t.sample()
	if err != nil {
		return nil, err
	}
	if t.layout, err = detect(s, o); err != nil {
		return nil, err
	}
	for _, title := range s[:t.layout.titles] {
		if t.passed++; isComment(title.text) {
			t.tally.add(string(errComment))
		} else {
			t.titles = append(t.titles, fmt.Sprintf("Line %d, %.60q, is taken for a title.", title.number, title.text))
		}
	}
	t.pending = s[t.layout.titles+t.layout.headers:]
	if t.columns, err = chooseColumns(t.layout, t.pending, o.Column); err != nil {
		return nil, textfile.ErrorAt(o.Path, s[min(t.layout.titles, len(s)-1)].number, err)
	}
	t.clock = newClock(o.TimeFormat, t.layout.columnName(t.columns.time))
	return t, nil
}

func (t *lines) sample() (s sample, err error) {
	for size := 0; len(s) < sampleLines && size < sampleBytes; {
		l, err := t.nextLine()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
		s, size = append(s, l), size+len(l.text)
	}
	if len(s) == 0 {
		return nil, errNoRequests(t.options.Path)
	}
	return s, nil
}

// nextLine passes over blank lines, and rows that a spreadsheet left empty.
func (t *lines) nextLine() (line, error) {
	if len(t.pending) > 0 {
		l := t.pending[0]
		t.pending = t.pending[1:]
		return l, nil
	}
	for t.reader.Scan() {
		switch text := t.reader.Text(); {
		case len(text) > maxLine:
			return line{}, t.reader.Errorf("the line is longer than %d MiB, so it is no row of a trace", maxLine>>20)
		case t.reader.Line()-t.lastUsed > maxIdle:
			return line{}, t.reader.Errorf("%d lines in a row hold no request", maxIdle)
		case strings.ContainsFunc(text, isContent):
			return line{number: t.reader.Line(), text: text}, nil
		}
	}
	if err := t.reader.Err(); err != nil {
		return line{}, err
	}
	return line{}, io.EOF
}

func isContent(r rune) bool { return !strings.ContainsRune(" \t\u00a0,;|\"", r) }

func (t *lines) next() (row, error) {
	for t.left == 0 {
		l, err := t.nextLine()
		if errors.Is(err, io.EOF) {
			return row{}, cmp.Or(t.damage.check(t.options.Path, t.used), err)
		} else if err != nil {
			return row{}, err
		}
		if err = t.take(l.text); err == nil {
			t.used, t.lastUsed = t.used+1, l.number
		} else if reason, ok := errors.AsType[passOver](err); ok {
			t.passed++
			t.tally.add(string(reason))
		} else if _, ok := errors.AsType[damagedRow](err); ok {
			t.passed++
			t.damage.add(l.number, err)
			if err := t.damage.check(t.options.Path, t.used+damageGrace); err != nil {
				return row{}, err
			}
		} else {
			return row{}, textfile.ErrorAt(t.options.Path, l.number, err)
		}
	}
	if t.left--; t.layout.blocks != nil {
		t.current.object, t.block = numbered(t.block), t.block+1
	}
	return t.current, nil
}

// take makes a line the current row.
func (t *lines) take(text string) error {
	if isComment(text) {
		return errComment
	}
	cells, err := t.split(text)
	if err != nil {
		return err
	}
	key := t.columns.keyOf(cells)
	switch keyless := t.columns.keyless(cells, t.layout.sparse); {
	case keyless && t.layout.sparse:
		return passOver("Rows without a key passed over")
	case keyless:
		return fmt.Errorf("the row has no key: %.80q", text)
	case strings.Contains(key, "E+") && roundedNumber.MatchString(key):
		return fmt.Errorf("the key %s is a number that a spreadsheet has rounded; export the column as text", key)
	}
	t.current = row{object: xxh3.HashString(norm.NFC.String(key)), client: cell(cells, t.columns.client)}
	t.remark(cells)
	if t.options.Sizes {
		if t.current.size, err = parseBytes(cell(cells, t.columns.size)); err != nil {
			return err
		}
	}
	if t.options.Times {
		if t.current.at, err = t.clock.read(t.columns.timeOf(cells)); err != nil {
			return err
		}
	}
	if t.left = 1; t.layout.blocks != nil {
		t.block, t.left, err = t.layout.blocks(cells)
	} else if t.columns.repeats >= 0 {
		t.left, err = parseRepeats(cells[t.columns.repeats])
	}
	return err
}

func parseRepeats(text string) (uint64, error) {
	n, err := strconv.ParseUint(text, 10, 64)
	if err != nil || n > maxRun {
		return 0, fmt.Errorf("want a number of requests up to %d, not %.30q", maxRun, text)
	}
	return n, nil
}

var roundedNumber = regexp.MustCompile(`^\d([.,]\d{1,5})?E\+\d\d$`)

// split follows a quoted cell over several lines, and a change of the columns.
func (t *lines) split(text string) ([]string, error) {
	cells, err := t.layout.split(text)
	for n := 1; errors.Is(err, textfile.ErrOpenQuote) && n < maxCellLines; n++ {
		more, end := t.nextLine()
		if end != nil {
			break
		}
		text += "\n" + more.text
		cells, err = t.layout.split(text)
	}
	if errors.Is(err, errNewColumns) {
		if t.columns, err = chooseColumns(t.layout, nil, t.options.Column); err == nil {
			err = errDirective
		}
	}
	return cells, err
}

// remark notes what a reader of the figures should know about a row that counts.
func (t *lines) remark(cells []string) {
	if isWrite(cell(cells, t.columns.method)) {
		t.tally.add("Rows that write or delete, which count as requests like the others")
	}
	if size := cell(cells, t.columns.size); t.options.Sizes && (size == "" || size == "-") {
		t.tally.add("Rows without a size")
	}
	if site := cell(cells, t.columns.site); t.site == "" {
		t.site = site
	} else if site != "" && site != t.site {
		t.severalSites = true
	}
	if t.layout.doubt != nil {
		if doubt := t.layout.doubt(cells); doubt != "" {
			t.tally.add(doubt)
		}
	}
}

func isWrite(method string) bool {
	switch strings.ToLower(method) {
	case "post", "put", "patch", "delete", "set", "add", "replace", "cas", "append", "prepend", "incr", "decr", "write", "w", "2a":
		return true // 2a is SCSI's WRITE(10)
	}
	return false
}

func (t *lines) describe() description {
	l, c := t.layout, t.columns
	d := description{format: l.what + c.describe(l), used: t.used, passed: t.passed}
	d.remarks = slices.Concat(t.titles, t.tally.remarks(), t.damage.remarks())
	if c.rival >= 0 {
		d.remarks = append(d.remarks, fmt.Sprintf("The key, or a part of it, may also be in %s; --column settles it.", l.label(c.rival)))
	}
	if c.time >= 0 {
		d.times = fmt.Sprintf("from %s, %s", l.label(c.time), t.clock.describe())
	}
	if c.size >= 0 {
		d.sizes = fmt.Sprintf("from %s, in bytes", l.label(c.size))
	}
	if t.severalSites && c.site >= 0 {
		d.remarks = append(d.remarks, fmt.Sprintf("The rows name several hosts, and a path is one object on all of them; --column '%s+%s' keeps them apart.",
			l.columns[c.site], l.columns[c.key[0]]))
	}
	return d
}
