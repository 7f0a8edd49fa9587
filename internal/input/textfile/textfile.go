// Package textfile turns a file as people save it into UTF-8 lines.
//
// It undoes gzip, bzip2, zstd and xz, reads UTF-8, UTF-16 and UTF-32 with or
// without a byte-order mark, takes a byte that is not valid UTF-8 as Latin-1
// (Windows-1252), and ends lines at LF, CRLF or CR.
package textfile

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

// maxLine bounds the memory that one line may take. It is generous because XML
// is often written without line breaks.
const maxLine = 64 << 20

// Reader reads the lines of a text, in the manner of [bufio.Scanner].
type Reader struct {
	name     string
	file     *os.File // nil for a stream
	scanner  *bufio.Scanner
	text     []byte
	doubtful bool
	line     int
	err      error
}

// Open opens the file at path. The caller closes the Reader.
func Open(path string) (*Reader, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	r, err := NewReader(path, file)
	if err != nil {
		file.Close()
		return nil, err
	}
	r.file = file
	return r, nil
}

// NewReader reads from a stream, which errors call name.
func NewReader(name string, stream io.Reader) (*Reader, error) {
	decoded, err := decode(stream)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	scanner := bufio.NewScanner(decoded)
	scanner.Buffer(make([]byte, 64<<10), maxLine)
	scanner.Split(new(splitter).split)
	return &Reader{name: name, scanner: scanner}, nil
}

// ReadFile returns the whole text at path as UTF-8, every line ended by LF.
func ReadFile(path string) ([]byte, error) {
	r, err := Open(path)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	var text []byte
	for r.Scan() {
		text = append(append(text, r.text...), '\n')
	}
	return text, r.Err()
}

// Scan advances to the next line. It returns false at the end or on an error.
func (r *Reader) Scan() bool {
	if r.err != nil {
		return false
	}
	more := r.scanner.Scan()
	if err := r.scanner.Err(); err != nil {
		r.err = ErrorAt(r.name, r.line+1, explain(err))
		return false
	}
	if !more {
		return false
	}
	r.line++
	// Joining files leaves byte-order marks inside, and DOS ends a text with Ctrl-Z.
	r.text = bytes.TrimSuffix(bytes.TrimPrefix(r.scanner.Bytes(), []byte("\ufeff")), []byte("\x1a"))
	if bytes.IndexByte(r.text, 0) >= 0 {
		r.err = r.Errorf("the line holds a NUL byte, so this is not a text file or it is damaged")
		return false
	}
	if r.doubtful = false; !utf8.Valid(r.text) {
		r.text, r.doubtful = mendLatin1(r.text)
	}
	return true
}

// mendLatin1 goes byte by byte, so that one stray byte in a UTF-8 line does not
// garble the rest.
func mendLatin1(text []byte) (mended []byte, doubtful bool) {
	for afterStray := false; len(text) > 0; {
		r, size := utf8.DecodeRune(text)
		stray := r == utf8.RuneError && size == 1
		if stray {
			// The five bytes that Windows-1252 lacks must stay apart from each other.
			if r = charmap.Windows1252.DecodeByte(text[0]); r == utf8.RuneError {
				r = rune(text[0])
			}
		}
		doubtful, afterStray = doubtful || stray && afterStray, stray
		mended, text = utf8.AppendRune(mended, r), text[size:]
	}
	return mended, doubtful
}

// Text returns the current line without its ending.
func (r *Reader) Text() string { return string(r.text) }

// Doubtful reports whether the current line has two bytes in a row that are not
// UTF-8. That is rare in Latin-1, and the rule in the code pages of other scripts.
func (r *Reader) Doubtful() bool { return r.doubtful }

// Line returns the number of the current line, from 1.
func (r *Reader) Line() int { return r.line }

// Name returns the path or the name of the stream.
func (r *Reader) Name() string { return r.name }

// Err returns the error that stopped Scan, or nil at the end of the text.
func (r *Reader) Err() error { return r.err }

// Errorf returns an error located at the current line.
func (r *Reader) Errorf(format string, args ...any) error {
	return ErrorAt(r.name, r.line, fmt.Errorf(format, args...))
}

// Close closes the file that Open opened. It leaves a stream open.
func (r *Reader) Close() error {
	if r.file == nil {
		return nil
	}
	return r.file.Close()
}

// ErrorAt returns err as "name:line: err", or as "name: err" if line is 0.
func ErrorAt(name string, line int, err error) error {
	if line == 0 {
		return fmt.Errorf("%s: %w", name, err)
	}
	return fmt.Errorf("%s:%d: %w", name, line, err)
}

func explain(err error) error {
	switch {
	case errors.Is(err, bufio.ErrTooLong):
		return fmt.Errorf("the line is longer than %d MiB", maxLine>>20)
	case errors.Is(err, io.ErrUnexpectedEOF):
		return errIncomplete
	}
	return err
}

// splitter remembers how much of a long line it has searched, so that the time
// to refuse an endless one is linear.
type splitter struct{ searched int }

// split ends a line at LF, CR or CRLF. CR CR LF, which a program leaves
// when it writes CRLF in Windows' text mode, is one ending too.
func (s *splitter) split(data []byte, atEOF bool) (advance int, line []byte, err error) {
	end := s.searched
	for end < len(data) && data[end] != '\n' && data[end] != '\r' {
		end++
	}
	if s.searched = 0; end == len(data) {
		if atEOF && end > 0 {
			return end, data, nil
		}
		s.searched = end
		return 0, nil, nil
	}
	rest := data[end:]
	switch {
	case bytes.HasPrefix(rest, []byte("\r\n")):
		return end + 2, data[:end], nil
	case bytes.HasPrefix(rest, []byte("\r\r\n")):
		return end + 3, data[:end], nil
	case !atEOF && (string(rest) == "\r" || string(rest) == "\r\r"):
		return 0, nil, nil // an LF may follow
	}
	return end + 1, data[:end], nil
}
