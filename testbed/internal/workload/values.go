package workload

import (
	"fmt"
	"math"
	"strconv"
	"time"

	"github.com/ndnd-cached/ndnd-cached/internal/input/tomlfile"
)

// parseBytes reads the size of a response. Logs write "-" for an empty one.
func parseBytes(text string) (float64, error) {
	if text == "" || text == "-" {
		return 0, nil
	}
	if n, err := strconv.ParseFloat(text, 64); err == nil {
		if n < 0 || n != math.Trunc(n) || len(text) > 4 && text[len(text)-4] == '.' {
			return 0, fmt.Errorf("%q is not a whole number of bytes; write it in digits only", text)
		}
		return n, nil
	}
	var size tomlfile.Size
	err := size.Set(text)
	return float64(size), err
}

// parseTime reads seconds, or a date whose day and month cannot be confused.
// A number too large to be seconds since 1970 is in milli-, micro- or nanoseconds.
func parseTime(text string) (time.Time, error) {
	if seconds, err := strconv.ParseFloat(text, 64); err == nil && within(seconds, 0, 1e20) {
		for seconds >= 1e11 {
			seconds /= 1000
		}
		whole, fraction := math.Modf(seconds)
		return time.Unix(int64(whole), int64(fraction*1e9)).Round(time.Microsecond), nil
	}
	for _, layout := range []string{
		"02/Jan/2006:15:04:05 -0700", "02/Jan/2006:15:04:05",
		time.RFC3339, "2006-01-02T15:04:05", "2006-01-02 15:04:05Z07:00", time.DateTime, "2006/01/02 15:04:05",
	} {
		if at, err := time.Parse(layout, text); err == nil {
			return at, nil
		}
	}
	return time.Time{}, fmt.Errorf("%q is not a time; write seconds, such as 804571201.5, or a date such as 1995-07-01 04:00:01", text)
}
