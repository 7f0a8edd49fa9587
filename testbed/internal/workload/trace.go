package workload

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"github.com/zeebo/xxh3"
	"golang.org/x/text/unicode/norm"

	"github.com/ndnd-cached/ndnd-cached/internal/input/textfile"
)

// sampleLines is how many lines that are not blank decide the format.
const sampleLines = 100

// line is a line of a trace that is not blank.
type line struct {
	number int
	text   string
}

// cells are the parts of a row that matter; those a format lacks are "".
type cells struct{ key, client, time, size string }

// layout says how to read the rows of one trace.
type layout struct {
	// name describes it to the user.
	name string
	// split may ask for the line to be skipped or continued, by errHeader and
	// errOpenQuote.
	split func(text string) (cells, error)
	// titles and headers count the lines before the first row.
	titles, headers  int
	hasTime, hasSize bool
}

var (
	errHeader    = errors.New("the header again")
	errOpenQuote = errors.New("a quotation mark is never closed")
)

// record is one request of a trace.
type record struct {
	object uint64
	client string
	time   time.Duration
	size   int64
}

// trace reads a file row by row.
type trace struct {
	spec    Spec
	reader  *textfile.Reader
	layout  layout
	pending []line // read ahead to find the layout

	start   time.Time
	elapsed time.Duration

	titles                      []line
	comments, headers, reversed int
}

func openTrace(spec Spec) (*trace, error) {
	if info, err := os.Stat(spec.Trace); err == nil && !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s: a trace is read once for each run, so it must be a regular file", spec.Trace)
	}
	reader, err := textfile.Open(spec.Trace)
	if err != nil {
		return nil, err
	}
	t := &trace{spec: spec, reader: reader}
	if err := t.findLayout(); err != nil {
		reader.Close()
		return nil, err
	}
	return t, nil
}

func (t *trace) findLayout() (err error) {
	var sample []line
	for len(sample) < sampleLines {
		l, err := t.nextLine()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return err
		}
		sample = append(sample, l)
	}
	if len(sample) == 0 {
		return fmt.Errorf("%s: the trace has no requests", t.spec.Trace)
	}
	if t.layout, err = detect(t.spec, sample); err != nil {
		return err
	}
	switch {
	case t.spec.Timestamps && !t.layout.hasTime:
		return fmt.Errorf("%s: timestamps are asked for, but %s has no column named time", t.spec.Trace, t.layout.name)
	case t.spec.Sizes.fromTrace() && !t.layout.hasSize:
		return fmt.Errorf("%s: sizes are asked for, but %s has no column named bytes or size", t.spec.Trace, t.layout.name)
	}
	t.titles, t.pending = sample[:t.layout.titles], sample[t.layout.titles+t.layout.headers:]
	return nil
}

// nextLine passes over blank lines, and rows that a spreadsheet left empty.
func (t *trace) nextLine() (line, error) {
	if len(t.pending) > 0 {
		l := t.pending[0]
		t.pending = t.pending[1:]
		return l, nil
	}
	for t.reader.Scan() {
		if text := t.reader.Text(); strings.TrimLeft(text, " \t\u00a0,;|\"") != "" {
			return line{number: t.reader.Line(), text: text}, nil
		}
	}
	if err := t.reader.Err(); err != nil {
		return line{}, err
	}
	return line{}, io.EOF
}

func (t *trace) next() (record, error) {
	for {
		l, err := t.nextLine()
		if err != nil {
			return record{}, err
		}
		if isComment(l.text) {
			t.comments++
			continue
		}
		row, err := t.parse(l.text)
		if errors.Is(err, errHeader) {
			t.headers++
			continue
		} else if err != nil {
			return record{}, textfile.ErrorAt(t.spec.Trace, l.number, err)
		}
		return row, nil
	}
}

// isComment wants a space after the #, since a key may well be a hashtag.
func isComment(text string) bool { return text == "#" || strings.HasPrefix(text, "# ") }

// maxCellLines bounds the lines that a quoted cell may span.
const maxCellLines = 20

func (t *trace) parse(text string) (record, error) {
	c, err := t.layout.split(text)
	for n := 1; errors.Is(err, errOpenQuote) && n < maxCellLines; n++ {
		more, end := t.nextLine()
		if end != nil {
			break
		}
		text += "\n" + more.text
		c, err = t.layout.split(text)
	}
	if err != nil {
		return record{}, err
	}
	if c.key == "" {
		return record{}, fmt.Errorf("the row has no key: %.80q", text)
	}
	row := record{object: xxh3.HashString(norm.NFC.String(c.key)), client: c.client}
	if t.spec.Sizes.fromTrace() {
		size, err := parseBytes(c.size)
		if err != nil {
			return record{}, err
		}
		row.size = t.spec.Sizes.clamp(size)
	}
	if t.spec.Timestamps {
		row.time, err = t.advance(c.time)
	}
	return row, err
}

// advance moves the clock to a row's time. Servers log a request when it ends,
// so times may step back a little; such a row gets the time of the one before.
func (t *trace) advance(text string) (time.Duration, error) {
	at, err := parseTime(text)
	if err != nil {
		return 0, err
	}
	if t.start.IsZero() {
		t.start = at
	}
	if at.Sub(t.start) < t.elapsed {
		t.reversed++
	}
	t.elapsed = max(t.elapsed, at.Sub(t.start))
	return t.elapsed, nil
}

// report accounts for the lines that were not plain requests.
func (t *trace) report() []string {
	var notes []string
	for _, title := range t.titles {
		if isComment(title.text) {
			t.comments++
		} else {
			notes = append(notes, fmt.Sprintf("Line %d, %.60q, is taken for a title.", title.number, title.text))
		}
	}
	note := func(n int, what string) {
		if n > 0 {
			notes = append(notes, fmt.Sprintf("%s: %d.", what, n))
		}
	}
	note(t.comments, "Comment lines passed over")
	note(t.headers, "Repeats of the header passed over")
	note(t.reversed, "Rows earlier than the row before, and given its time")
	return notes
}

func (t *trace) close() error { return t.reader.Close() }

// replay turns a trace's rows into requests. A client stays with one consumer.
type replay struct {
	draws
	trace *trace
	seed  uint64
}

func (r *replay) next() (Request, error) {
	row, err := r.trace.next()
	request := Request{Object: row.object, Size: row.size, Time: row.time}
	if row.client == "" {
		request.Consumer = r.consumer()
	} else {
		request.Consumer = int(xxh3.HashStringSeed(row.client, r.seed) % uint64(r.consumers))
	}
	return request, err
}
