package textfile

import (
	"bytes"
	"cmp"
	"compress/gzip"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"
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
	return packed(text, func(w io.Writer) (io.WriteCloser, error) { return gzip.NewWriter(w), nil })
}

func zstded(text string) string {
	return packed(text, func(w io.Writer) (io.WriteCloser, error) { return zstd.NewWriter(w) })
}

func xzed(text string) string {
	return packed(text, func(w io.Writer) (io.WriteCloser, error) { return xz.WriterConfig{DictCap: 4096}.NewWriter(w) })
}

func packed(text string, packer func(io.Writer) (io.WriteCloser, error)) string {
	var out bytes.Buffer
	w, _ := packer(&out)
	_, _ = io.WriteString(w, text)
	_ = w.Close()
	return out.String()
}

func TestEveryCompressionIsUndoneAndMustBeWhole(t *testing.T) {
	for _, pack := range []func(string) string{gzipped, zstded, xzed} {
		whole := pack("a\nb\n") + pack("c\n")
		if got, err := lines(whole); err != nil || !slices.Equal(got, []string{"a", "b", "c"}) {
			t.Errorf("%.4q: got %q, %v", whole, got, err)
		}
		for cut := len(pack("c\n")) - 1; cut > 0; cut -= 6 {
			if got, err := lines(whole[:len(whole)-cut]); err == nil {
				t.Errorf("%.4q without its last %d bytes gives %q", whole, cut, got)
			}
		}
	}
}

func TestBombsAndEndlessLinesAreRefused(t *testing.T) {
	bomb := strings.NewReader(strings.Repeat(zstded(strings.Repeat(strings.Repeat("a", 99)+"\n", 40_000)), 10_000))
	for want, stream := range map[string]io.Reader{"decompression bomb": bomb, "longer than 64 MiB": endless{}} {
		r, err := NewReader("f", stream)
		for err == nil && r.Scan() {
			err = r.Err()
		}
		if err = cmp.Or(err, r.Err()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

type endless struct{}

func (endless) Read(p []byte) (int, error) { return copy(p, bytes.Repeat([]byte("a"), 4096)), nil }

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
		"fine\nbro\x00ken\n":                           "f:2: the line holds a NUL byte",
		"PK\x03\x04sheet":                              "save it as CSV",
		gzipped(strings.Repeat("\x00", 257) + "ustar"): "tar archive",
		long[:len(long)/2]:                             "the file is incomplete",
		long[:5]:                                       "the file is incomplete",
	} {
		if _, err := lines(saved); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.12q: got %v, want %s", saved, err, want)
		}
	}
}
