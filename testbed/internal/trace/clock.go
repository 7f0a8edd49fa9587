package trace

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// A unit is what a number counts.
type unit struct {
	name, words string
	seconds     float64
}

// units go from the longest to the shortest, a thousandth at a time after the first.
var units = []unit{
	{"days", "days", 86400}, {"s", "seconds", 1}, {"ms", "milliseconds", 1e-3}, {"us", "microseconds", 1e-6}, {"ns", "nanoseconds", 1e-9},
}

// TimeFormats returns the values of [Options.TimeFormat].
func TimeFormats() []string {
	names := []string{dayFirst, monthFirst}
	for _, u := range units {
		names = append(names, u.name)
	}
	return names
}

// A clock reads the times of one trace. The first decides whether they are
// numbers or dates, and the unit, so that no two rows are read in different ways.
type clock struct {
	started  bool
	unit     *unit // nil for dates
	calendar calendar
}

// newClock takes the unit from the format, or else from a column's name such as time_ms.
func newClock(format, column string) clock {
	c := clock{calendar: calendar{order: format}}
	if format == "" || format == dayFirst || format == monthFirst {
		format = strings.TrimPrefix(strings.TrimPrefix(column, "time"), "stamp")
	}
	if i := slices.IndexFunc(units, func(u unit) bool { return u.name == format }); i >= 0 && (format != "s" || format == c.calendar.order) {
		c.unit, c.started = &units[i], true
	}
	return c
}

func (c *clock) read(text string) (time.Time, error) {
	if !c.started {
		if err := c.start(text); err != nil {
			return time.Time{}, err
		}
	}
	if c.unit == nil {
		return c.calendar.read(text)
	}
	n, ok := parseCount(text)
	if !ok || n*c.unit.seconds > 1e12 {
		return time.Time{}, fmt.Errorf("%q is not a time in %s, such as 804571201.5", text, c.unit.words)
	}
	whole, fraction := math.Modf(n * c.unit.seconds)
	at := time.Unix(int64(whole), int64(fraction*1e9))
	if c.unit == &units[0] {
		return at.Round(time.Millisecond), nil
	}
	return at.Round(time.Microsecond), nil
}

var compactDate = regexp.MustCompile(`^(19[7-9]|20[0-6])\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])(\d{4}|\d{6}([.,]\d+)?)?$`)

// start takes a number too large to be seconds since 1970 for milli-, micro- or nanoseconds.
func (c *clock) start(text string) error {
	const year2000, year2050 = 36526, 54789 // as a spreadsheet counts days
	c.started = true
	n, ok := parseCount(text)
	switch {
	case !ok || compactDate.MatchString(text):
		return nil
	case n > year2000 && n < year2050 && n != math.Trunc(n):
		return fmt.Errorf(`the time %s may be seconds, or a date as spreadsheets count it; set time_format to "s" or "days"`, text)
	}
	i := 1
	for i < len(units)-1 && n*units[i].seconds >= 1e11 {
		i++
	}
	c.unit = &units[i]
	return nil
}

var (
	// Neither matches 1,234 or 1.234, which may be both.
	groupedNumber = regexp.MustCompile(`^\d{1,3}((,\d{3}){2,}(\.\d+)?|(,\d{3})+\.\d+|([ '\x{a0}\x{202f}]\d{3})+(\.\d+)?)$`)
	commaNumber   = regexp.MustCompile(`^(\d{4,},\d+|\d+,(\d{1,2}|\d{4,})|0,\d+|\d{1,3}((\.\d{3}){2,}(,\d+)?|([. \x{a0}\x{202f}]\d{3})+,\d+))$`)
	separatorMark = regexp.MustCompile(`[^\d.]`)
)

// parseCount reads a number that is not negative, in any spelling that has one meaning.
func parseCount(text string) (float64, bool) {
	n, err := strconv.ParseFloat(text, 64)
	if err != nil && commaNumber.MatchString(text) {
		n, err = strconv.ParseFloat(separatorMark.ReplaceAllString(strings.NewReplacer(".", "", ",", ".").Replace(text), ""), 64)
	} else if err != nil && groupedNumber.MatchString(text) {
		n, err = strconv.ParseFloat(separatorMark.ReplaceAllString(text, ""), 64)
	}
	return n, err == nil && n >= 0 && n <= 1e20
}

func (c *clock) describe() string {
	switch {
	case c.unit != nil:
		return "in " + c.unit.words
	case c.calendar.ordered:
		return "as dates, " + c.calendar.order
	}
	return "as dates"
}
