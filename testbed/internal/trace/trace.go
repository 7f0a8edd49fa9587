// Package trace reads logs and the traces of caching research as requests, in
// constant memory. It tells the format from the content, says what it took the
// file for, and refuses what it would have to guess. docs/workloads.md lists the formats.
package trace

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/input/suggest"
	"github.com/ndnd-cached/ndnd-cached/internal/input/textfile"
)

// Options name a trace, and settle what its content leaves open.
type Options struct {
	Path string
	// Format is one of [Formats], in any letter case.
	Format string
	// Column is the name or the number of the column of keys, or several joined by +.
	Column string
	// Times and Sizes ask for those of the rows, which the trace must then have.
	Times, Sizes bool
	// TimeFormat is one of [TimeFormats].
	TimeFormat string
}

// Record is one request.
type Record struct {
	// Object is a hash of the key's text. A binary key counts as its decimal digits.
	Object uint64
	// Client is "" if the trace names none.
	Client string
	// Time counts from the first request, and never decreases.
	Time time.Duration
	Size int64
}

// row is a request as its file has it.
type row struct {
	object uint64
	client string
	at     time.Time
	size   int64
}

// A source yields the rows of a file in one format.
type source interface {
	// next returns io.EOF after the last row.
	next() (row, error)
	// describe says what the file was taken for, as far as it has been read.
	describe() description
}

type description struct {
	// format completes "read as".
	format string
	// times and sizes say where those are and in what unit, or are "" if the rows have none.
	times, sizes string
	used, passed int
	remarks      []string
}

// Formats returns the values of [Options.Format].
func Formats() []string {
	var names []string
	for _, f := range textFormats {
		names = append(names, f.name)
	}
	for _, f := range binaryFormats {
		names = append(names, f.name)
	}
	return slices.Compact(names)
}

// Reader reads a trace from its start. It is not safe for concurrent use.
type Reader struct {
	options Options
	file    *os.File
	source  source

	requests, reversed int
	// early holds the objects of the first earlyRequests requests.
	early   map[uint64]struct{}
	start   time.Time
	elapsed time.Duration
}

// Open finds the format of a trace, which may be a pipe unless times are asked for. The caller closes the Reader.
func Open(o Options) (*Reader, error) {
	o.Format, o.TimeFormat = strings.ToLower(o.Format), strings.ToLower(o.TimeFormat)
	if o.Format != "" && !slices.Contains(Formats(), o.Format) {
		return nil, suggest.Unknown("format", o.Format, Formats())
	}
	if o.Times && o.TimeFormat == "" {
		var err error
		if o.TimeFormat, err = findDateOrder(o); err != nil {
			return nil, err
		}
	}
	return open(o)
}

func open(o Options) (*Reader, error) {
	file, err := os.Open(o.Path)
	if err != nil {
		return nil, err
	}
	source, err := newSource(file, o)
	if err != nil {
		file.Close()
		return nil, err
	}
	return &Reader{options: o, file: file, source: source, early: map[uint64]struct{}{}}, nil
}

// headLength is how many bytes decide a binary format.
const headLength = 32 << 10

func newSource(stream io.Reader, o Options) (s source, err error) {
	if stream, err = textfile.Unpack(stream); err != nil {
		return nil, textfile.ErrorAt(o.Path, 0, err)
	}
	buffered := bufio.NewReaderSize(stream, 2*headLength)
	head, err := buffered.Peek(headLength)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, textfile.ErrorAt(o.Path, 0, err)
	}
	named := func(f binaryFormat) bool { return f.name == o.Format }
	if slices.ContainsFunc(binaryFormats, named) || o.Format == "" && !textfile.IsText(head) {
		s, err = openRecords(buffered, head, o)
	} else {
		s, err = openLines(buffered, o)
	}
	if err != nil {
		return nil, err
	}
	switch d := s.describe(); {
	case o.Times && d.times == "":
		return nil, fmt.Errorf("%s: timestamps are asked for, but the file has no column named time; it was read as %s", o.Path, d.format)
	case o.Sizes && d.sizes == "":
		return nil, fmt.Errorf("%s: sizes are asked for, but the file has no column named bytes or size; it was read as %s", o.Path, d.format)
	}
	return s, nil
}

func errNoRequests(path string) error { return fmt.Errorf("%s: the trace has no requests", path) }

// Next returns the next request, or io.EOF after the last. A trace without any is an error.
func (r *Reader) Next() (Record, error) {
	row, err := r.source.next()
	if err != nil {
		if errors.Is(err, io.EOF) && r.requests == 0 {
			err = errNoRequests(r.options.Path)
		}
		return Record{}, err
	}
	if r.options.Times {
		r.advance(row.at)
	}
	if r.requests++; r.requests <= earlyRequests {
		r.early[row.object] = struct{}{}
	}
	return Record{Object: row.object, Client: row.client, Time: r.elapsed, Size: row.size}, nil
}

// advance moves the clock to a row's time. Servers log a request when it ends,
// so times may step back a little; such a row gets the time of the one before.
func (r *Reader) advance(at time.Time) {
	if r.requests == 0 {
		r.start = at
	}
	if at.Sub(r.start) < r.elapsed {
		r.reversed++
	}
	r.elapsed = max(r.elapsed, at.Sub(r.start))
}

// Notes say how the file was read so far, a sentence each.
func (r *Reader) Notes() []string {
	d := r.source.describe()
	notes := []string{fmt.Sprintf("%s: %d requests, read as %s. Rows used: %d; passed over: %d.",
		filepath.Base(r.options.Path), r.requests, d.format, d.used, d.passed)}
	if r.options.Times {
		notes = append(notes, fmt.Sprintf("Times are %s, and span %v.", d.times, r.elapsed))
	}
	if r.options.Sizes {
		notes = append(notes, fmt.Sprintf("Sizes are %s.", d.sizes))
	}
	if r.reversed > 0 {
		notes = append(notes, fmt.Sprintf("Rows earlier than the row before, and given its time: %d.", r.reversed))
	}
	return slices.Concat(notes, d.remarks, r.suspicion())
}

// earlyRequests is how many requests show whether the keys behave as keys do.
const earlyRequests = 100_000

func (r *Reader) suspicion() []string {
	const advice = "if that is not expected, the key is wrong: see --column and --format."
	switch n := min(r.requests, earlyRequests); {
	case n < minEvidence:
	case len(r.early) == n:
		return []string{fmt.Sprintf("No key comes twice in the first %d requests; %s", n, advice)}
	case len(r.early) == 1:
		return []string{fmt.Sprintf("The first %d requests all have one key; %s", n, advice)}
	}
	return nil
}

// Close closes the file.
func (r *Reader) Close() error { return r.file.Close() }

// A tally counts the rows that need a remark, by the remark's words.
type tally []tallied

type tallied struct {
	what string
	rows int
}

func (t *tally) add(what string) {
	i := slices.IndexFunc(*t, func(kind tallied) bool { return kind.what == what })
	if i < 0 {
		i, *t = len(*t), append(*t, tallied{what: what})
	}
	(*t)[i].rows++
}

func (t tally) remarks() []string {
	var remarks []string
	for _, kind := range t {
		remarks = append(remarks, fmt.Sprintf("%s: %d.", kind.what, kind.rows))
	}
	return remarks
}
