package tomlfile

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/dustin/go-humanize"
)

// Size is a number of bytes, written "2GB", "512MiB" or as a plain number.
// A *Size is also a command-line flag value.
type Size int64

// decimalComma matches a comma that cannot be separating thousands.
var decimalComma = regexp.MustCompile(`,(\d{0,2}|\d{4,})(\D|$)`)

// Set parses text.
func (s *Size) Set(text string) error {
	n, err := humanize.ParseBytes(strings.ReplaceAll(strings.TrimSpace(text), "_", ""))
	if err != nil || n > math.MaxInt64 || decimalComma.MatchString(text) {
		return fmt.Errorf("%q is not a size; write it like 1.5GB, 512MiB or 4096", text)
	}
	*s = Size(n)
	return nil
}

// String returns the exact size in the largest unit that divides it.
func (s Size) String() string {
	text := strconv.FormatInt(int64(s), 10)
	decimal, binary := Size(1), Size(1)
	for _, prefix := range "KMGT" {
		decimal, binary = decimal*1000, binary*1024
		switch {
		case s == 0:
		case s%decimal == 0:
			text = fmt.Sprintf("%d%cB", s/decimal, prefix)
		case s%binary == 0:
			text = fmt.Sprintf("%d%ciB", s/binary, prefix)
		}
	}
	return text
}

// Type names the value in a command's help.
func (Size) Type() string { return "size" }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (s *Size) UnmarshalText(text []byte) error { return s.Set(string(text)) }

// MarshalText implements [encoding.TextMarshaler].
func (s Size) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// Duration is a span of time that is not negative, written "500ms" or "1h30m".
// A *Duration is also a command-line flag value.
type Duration time.Duration

// Set parses text. Any number but 0 needs a unit.
func (d *Duration) Set(text string) error {
	parsed, err := time.ParseDuration(strings.ToLower(strings.Join(strings.Fields(text), "")))
	if err != nil || parsed < 0 {
		return fmt.Errorf("%q is not a duration; write it with a unit, like \"500ms\", \"4s\" or \"1h30m\"", text)
	}
	*d = Duration(parsed)
	return nil
}

// String returns the duration as Set reads it.
func (d Duration) String() string { return time.Duration(d).String() }

// Type names the value in a command's help.
func (Duration) Type() string { return "duration" }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (d *Duration) UnmarshalText(text []byte) error { return d.Set(string(text)) }

// MarshalText implements [encoding.TextMarshaler].
func (d Duration) MarshalText() ([]byte, error) { return []byte(d.String()), nil }
