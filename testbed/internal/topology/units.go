package topology

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/input/tomlfile"
)

// Rate is in bits per second, written "10Mbps"; 0 means unlimited.
// A *Rate is also a command-line flag value.
type Rate float64

var ratePattern = regexp.MustCompile(`^([0-9.]+(?:[eE][+-]?\d+)?) *(?i:([kmgt]?)(i?))(?:([bB])((?i:its?)?(?i:ps|/s)?))?$`)

// A rate without a unit is in bit/s, but may be meant in kbit/s or Mbit/s. Up to
// absurdRate it is refused, and any rate that is set up to doubtfulRate gets a note.
const (
	absurdRate   = 1000
	doubtfulRate = 100_000
)

// Set parses text. As in ns-3, "MBps" and "MB/s" count bytes.
func (r *Rate) Set(text string) error {
	if n, err := parseNumber(text); err == nil && n > 0 && n <= absurdRate {
		return fmt.Errorf("%v has no unit; write %[1]vMbps, %[1]vkbps or %[1]vbps", n)
	}
	n, err := parseRate(text)
	*r = Rate(n)
	return err
}

func parseRate(text string) (float64, error) {
	m := ratePattern.FindStringSubmatch(strings.TrimSpace(text))
	if m != nil && m[4] == "B" && m[5] == "" {
		return 0, fmt.Errorf("the unit of %q may be bits or bytes; write Mbps for bits and MB/s for bytes, or the like", text)
	} else if m != nil {
		n, err := strconv.ParseFloat(m[1], 64)
		base := 1000.0
		if m[3] != "" {
			base = 1024
		}
		if m[2] != "" {
			n *= math.Pow(base, float64(1+strings.Index("kmgt", strings.ToLower(m[2]))))
		}
		if strings.Contains(text, "Bps") || strings.Contains(text, "B/s") {
			n *= 8
		}
		if err == nil && (n == 0 || n >= 1 && isWeight(n)) {
			return n, nil
		}
	}
	return 0, fmt.Errorf("%q is not a rate; write it like 10Mbps or 2.5Gbps", text)
}

// String returns the rate as Set reads it.
func (r Rate) String() string {
	n, unit := float64(r), 0
	for ; n >= 1000 && unit < 3; unit++ {
		n /= 1000
	}
	return strconv.FormatFloat(n, 'f', -1, 64) + []string{"bps", "kbps", "Mbps", "Gbps"}[unit]
}

// Type names the value in a command's help.
func (Rate) Type() string { return "rate" }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (r *Rate) UnmarshalText(text []byte) error { return r.Set(string(text)) }

// MarshalText implements [encoding.TextMarshaler].
func (r Rate) MarshalText() ([]byte, error) { return []byte(r.String()), nil }

// Loss is a probability, written 0.01 or "1%". A *Loss is also a command-line
// flag value.
type Loss float64

// Set parses text.
func (l *Loss) Set(text string) error {
	digits, percent := strings.CutSuffix(strings.TrimSpace(text), "%")
	n, err := parseNumber(digits)
	if percent {
		n /= 100
	}
	if err != nil || n > 1 {
		return fmt.Errorf("%q is not a loss from 0 to 1; write it like 0.02 or \"2%%\"", text)
	}
	*l = Loss(n)
	return nil
}

// String returns the loss as Set reads it.
func (l Loss) String() string { return strconv.FormatFloat(float64(l), 'f', -1, 64) }

// Type names the value in a command's help.
func (Loss) Type() string { return "fraction" }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (l *Loss) UnmarshalText(text []byte) error { return l.Set(string(text)) }

// MarshalText implements [encoding.TextMarshaler].
func (l Loss) MarshalText() ([]byte, error) { return []byte(l.String()), nil }

// parseNumber reads a finite number that is not negative.
func parseNumber(text string) (float64, error) {
	n, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if err != nil || !isWeight(n) {
		return 0, fmt.Errorf("%q is not a number such as 2 or 0.5", text)
	}
	return n, nil
}

func isNumber(text string) bool {
	_, err := parseNumber(text)
	return err == nil
}

// parseDelay reads a duration with its unit.
func parseDelay(text string) (time.Duration, error) {
	var d tomlfile.Duration
	err := d.Set(text)
	return time.Duration(d), err
}

func isWeight(n float64) bool { return n >= 0 && !math.IsInf(n, 0) }

func milliseconds(d time.Duration) float64 { return float64(d) / float64(time.Millisecond) }
