package journal

import (
	"bytes"
	"encoding/csv"
	"errors"
	"io"
	"strconv"
)

// A sheet writes lines of CSV that all start with the same cells.
type sheet struct {
	file  io.Closer
	csv   *csv.Writer
	cells []string
	lead  int
	// err is the first failure, after which nothing is written.
	err error
}

func newSheet(file io.WriteCloser, err error, lead []string) *sheet {
	return &sheet{file: file, csv: csv.NewWriter(file), cells: lead, lead: len(lead), err: err}
}

func (s *sheet) text(cells ...string) { s.cells = append(s.cells, cells...) }

func (s *sheet) count(numbers ...uint64) {
	for _, n := range numbers {
		s.text(strconv.FormatUint(n, 10))
	}
}

// number leaves the cell of an unknown one empty.
func (s *sheet) number(x float64, known bool) {
	if !known {
		s.text("")
		return
	}
	s.text(strconv.FormatFloat(x, 'f', -1, 64))
}

func (s *sheet) endLine() error {
	if s.err == nil {
		s.err = s.csv.Write(s.cells)
	}
	s.cells = s.cells[:s.lead]
	return s.err
}

// close returns only a failure that endLine has not.
func (s *sheet) close() error {
	s.csv.Flush()
	if err := errors.Join(s.csv.Error(), s.file.Close()); s.err == nil {
		return err
	}
	return nil
}

func line(cells []string) []byte {
	var text bytes.Buffer
	_ = csv.NewWriter(&text).WriteAll([][]string{cells}) // a buffer cannot fail
	return text.Bytes()
}

type discard struct{}

func (discard) Write(p []byte) (int, error) { return len(p), nil }
func (discard) Close() error                { return nil }
