package textfile

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// sniffLength is how many bytes decide the compression and the encoding.
const sniffLength = 512

// decode undoes the compression and any two- or four-byte encoding of a stream.
func decode(stream io.Reader) (io.Reader, error) {
	stream, err := Unpack(stream)
	if err != nil {
		return nil, err
	}
	stream, head, err := peek(stream)
	if err != nil {
		return nil, err
	}
	if wide := wideEncoding(head); wide != nil {
		return wide.NewDecoder().Reader(stream), nil
	}
	return stream, nil
}

// IsText tells the start of an unpacked text from that of binary records.
func IsText(head []byte) bool {
	head = head[:min(len(head), sniffLength)]
	if wide := wideEncoding(head); wide != nil {
		// Small binary numbers pass for UTF-32, but not for ASCII.
		head, _ = wide.NewDecoder().Bytes(head)
		ascii := bytes.Map(func(r rune) rune { return min(r, utf8.RuneSelf) }, head)
		if !bytes.HasPrefix(head, []byte("\ufeff")) && 2*bytes.Count(ascii, []byte("\u0080")) > utf8.RuneCount(head) {
			return false
		}
	}
	controls := 0
	for _, b := range head {
		if b < ' ' && !strings.ContainsRune("\t\n\f\r\x1a\x1b", rune(b)) {
			controls++
		}
	}
	return controls <= 1+len(head)/50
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
