package textfile

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// sniffLength is how many bytes decide the compression and the encoding.
const sniffLength = 512

// decode undoes the compression and any two- or four-byte encoding of a stream.
func decode(stream io.Reader) (io.Reader, error) {
	stream, head, err := peek(stream)
	if err != nil {
		return nil, err
	}
	if stream, err = decompress(stream, string(head)); err != nil {
		return nil, err
	}
	if stream, head, err = peek(stream); err != nil {
		return nil, err
	}
	if wide := wideEncoding(head); wide != nil {
		return wide.NewDecoder().Reader(stream), nil
	}
	return stream, nil
}

// peek returns the first bytes of a stream, and a stream that still has them.
func peek(stream io.Reader) (io.Reader, []byte, error) {
	buffered := bufio.NewReaderSize(stream, 64<<10)
	head, err := buffered.Peek(sniffLength)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, nil, explain(err)
	}
	return buffered, head, nil
}

func decompress(stream io.Reader, head string) (io.Reader, error) {
	switch {
	case strings.HasPrefix(head, "\x1f\x8b"):
		unzipped, err := gzip.NewReader(stream)
		return unzipped, explain(err)
	case strings.HasPrefix(head, "BZh") && strings.Index(head, "1AY&SY") == 4:
		return bzip2.NewReader(stream), nil
	case strings.HasPrefix(head, "PK\x03\x04"):
		return nil, errors.New("this is a zip archive or a spreadsheet; unpack it, or save it as CSV")
	case strings.HasPrefix(head, "\xfd7zXZ"):
		return nil, unsupported("xz")
	case strings.HasPrefix(head, "\x28\xb5\x2f\xfd"):
		return nil, unsupported("zstd")
	}
	return stream, nil
}

func unsupported(tool string) error {
	return fmt.Errorf("the file is compressed with %s; unpack it with `%[1]s -d`, or use gzip", tool)
}

// wideEncoding recognises UTF-16 and UTF-32, and returns nil for anything else.
// Without a byte-order mark it goes by where the zero bytes of ASCII fall.
func wideEncoding(head []byte) encoding.Encoding {
	var zeros [4]int
	for i, b := range head {
		if b == 0 {
			zeros[i%4]++
		}
	}
	marked := func(mark string) bool { return bytes.HasPrefix(head, []byte(mark)) }
	mostly := func(i, j int) bool { return (zeros[i]+zeros[j])*4 > len(head) }
	low := func(i int) bool { return zeros[i]*8 < len(head) }
	switch {
	case marked("\xff\xfe\x00\x00"), mostly(2, 3) && !low(2) && !low(3) && low(0):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case marked("\x00\x00\xfe\xff"), mostly(0, 1) && !low(0) && !low(1) && low(3):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case marked("\xff\xfe"), mostly(1, 3) && low(0):
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case marked("\xfe\xff"), mostly(0, 2) && low(1):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}
