package trace

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"
)

// The orders of a date such as 01/02/2024.
const (
	dayFirst   = "day-first"
	monthFirst = "month-first"
)

// A calendar reads dates as logs and spreadsheets write them.
type calendar struct {
	order string
	// ordered is set once a date has needed the order, and first is that date.
	ordered bool
	first   []string
	// changed and proven are what the dates so far say of the order.
	changed bool
	proven  string
	// known are the layouts that have fitted a row.
	known []string
}

var (
	// slashDate is a date whose day and month may be confused. With points, the day comes first.
	slashDate = regexp.MustCompile(`^(\d\d?)[/-](\d\d?)[/-](\d{4}|\d\d)\b`)
	ornament  = regexp.MustCompile(`^(MON|TUE|WED|THU|FRI|SAT|SUN)[A-Z]*|[\[\]]| (UTC|GMT)\b`)
	spacing   = strings.NewReplacer(", ", " ", "\u00a0", " ", "\u202f", " ")
)

// dateLayouts are all the ways to join a date, a time of day and a zone.
var dateLayouts = sync.OnceValue(func() []string {
	layouts := []string{"Jan 2 15:04:05 2006", "15:04:05", "3:04:05 PM"}
	for _, date := range []string{
		"2006-1-2", "2006/1/2", "2006.1.2", "20060102", "2.1.2006", "2.1.06",
		"2/Jan/2006", "2-Jan-2006", "2-Jan-06", "2 Jan 2006", "2 January 2006", "Jan 2 2006", "January 2 2006",
	} {
		layouts = append(layouts, date)
		for _, clock := range []string{
			" 15:04:05", "T15:04:05", ":15:04:05", " 15:04", "T15:04", " 3:04:05 PM", " 3:04 PM", " 3:04:05PM", "T150405", " 150405", "150405", "1504",
		} {
			for _, zone := range []string{"", "Z07:00", " Z07:00", "Z0700", " Z0700", "Z07"} {
				layouts = append(layouts, date+clock+zone)
			}
		}
	}
	return layouts
})

func (c *calendar) read(text string) (time.Time, error) {
	if at, ok := parseAny(c.known, text); ok {
		return at, nil
	}
	plain := strings.TrimSpace(ornament.ReplaceAllString(spacing.Replace(strings.ToUpper(text)), ""))
	if m := slashDate.FindStringSubmatch(plain); m != nil {
		plain = c.withDayFirst(m[1:]) + plain[len(m[0]):]
	}
	if at, ok := parseAny(c.known, plain); ok {
		return at, nil
	}
	for _, layout := range dateLayouts() {
		if at, err := time.Parse(layout, plain); err == nil {
			c.known = append(c.known, layout)
			return at, nil
		}
	}
	if c.ordered {
		return time.Time{}, fmt.Errorf("%q is not a time, with dates read %s", text, c.order)
	}
	return time.Time{}, fmt.Errorf("%q is not a time; write seconds, such as 804571201.5, or a date such as 1995-07-01 04:00:01", text)
}

func parseAny(layouts []string, text string) (time.Time, bool) {
	for _, layout := range layouts {
		if at, err := time.Parse(layout, text); err == nil {
			return at, true
		}
	}
	return time.Time{}, false
}

// withDayFirst spells the parts of a slashDate with points.
func (c *calendar) withDayFirst(parts []string) string {
	if !c.ordered {
		c.ordered, c.first = true, parts
	}
	c.changed = c.changed || !slices.Equal(parts, c.first)
	a, _ := strconv.Atoi(parts[0])
	if b, _ := strconv.Atoi(parts[1]); a > 12 {
		c.proven = dayFirst
	} else if b > 12 {
		c.proven = monthFirst
	}
	if c.order == monthFirst || c.order == "" && c.proven == monthFirst {
		return parts[1] + "." + parts[0] + "." + parts[2]
	}
	return strings.Join(parts, ".")
}

// findDateOrder reads a trace up to the first date that has only one reading.
// It returns "" if the trace needs no order, and leaves its faults to the caller's own reading.
func findDateOrder(o Options) (string, error) {
	r, err := open(o)
	if err != nil {
		return "", err
	}
	defer r.Close()
	text, ok := r.source.(*lines)
	if !ok {
		return "", nil
	}
	c := &text.clock.calendar
	for err == nil && c.proven == "" {
		if _, err = r.Next(); !c.ordered {
			return "", nil
		}
	}
	switch {
	case c.proven != "":
		return c.proven, nil
	case c.changed && errors.Is(err, io.EOF):
		return "", fmt.Errorf("%s: dates such as %s may have the day or the month first; set time_format to %q or %q",
			o.Path, strings.Join(c.first, "/"), dayFirst, monthFirst)
	}
	return dayFirst, nil // within one day, either order gives the same intervals
}
