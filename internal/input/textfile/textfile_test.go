package textfile

import (
	"bytes"
	"compress/gzip"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

func lines(saved string) ([]string, error) {
	r, err := NewReader("f", iotest.OneByteReader(strings.NewReader(saved)))
	if err != nil {
		return nil, err
	}
	var all []string
	for r.Scan() {
		all = append(all, r.Text())
	}
	return all, r.Err()
}

func gzipped(text string) string {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	_, _ = w.Write([]byte(text))
	_ = w.Close()
	return out.String()
}

func TestEveryWayOfSavingGivesTheSameLines(t *testing.T) {
	want := slices.Repeat([]string{"Zürich 1", "", "Besançon 2"}, 40)
	for name, enc := range map[string]encoding.Encoding{
		"UTF-8":         unicode.UTF8,
		"UTF-8 BOM":     unicode.UTF8BOM,
		"Latin-1":       charmap.ISO8859_1,
		"UTF-16LE":      unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		"UTF-16BE":      unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		"UTF-16LE BOM":  unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE BOM":  unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		"UTF-32LE BOM":  utf32.UTF32(utf32.LittleEndian, utf32.UseBOM),
		"UTF-32BE bare": utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM),
	} {
		for _, ending := range []string{"\n", "\r\n", "\r", "\r\r\n"} {
			saved, err := enc.NewEncoder().String(strings.Join(want, ending))
			if err != nil {
				t.Fatal(err)
			}
			for _, file := range []string{saved, gzipped(saved)} {
				if got, err := lines(file); err != nil || !slices.Equal(got, want) {
					t.Errorf("%s with %q: got %.3q, %v", name, ending, got, err)
				}
			}
		}
	}
}

func TestWhatIsNotTextIsRefusedWithItsCause(t *testing.T) {
	long := gzipped(strings.Repeat("a line of text\n", 50000))
	for saved, want := range map[string]string{
		"fine\nbro\x00ken\n": "f:2: the line holds a NUL byte",
		"PK\x03\x04sheet":    "save it as CSV",
		"\xfd7zXZ\x00":       "xz -d",
		long[:len(long)/2]:   "the file is incomplete",
		long[:5]:             "the file is incomplete",
	} {
		if _, err := lines(saved); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.12q: got %v, want %s", saved, err, want)
		}
	}
}
