package scenario

import (
	"fmt"
	"regexp"
	"strings"
)

// A comma parts the values of a list, but people also write one inside a number.
// What can hardly be a list is refused, and what may be either gets a note.
var (
	thousandsComma = regexp.MustCompile(`(?:^|,)(\d{1,3}(?:,\d{3})*,0\d\d(?:,\d{3})*)(?:$|[^\d.])`)
	// In a list of whole numbers 0,8 is two, so only a unit shows the slip.
	commaBeforeUnit = regexp.MustCompile(`(?:^|,)(0,\d+|\d+,0\d*) ?[%\pL]`)
	commaInFraction = regexp.MustCompile(`(?:^|,)(0,[3-9]|0,\d\d+|\d+,0\d+)(?:$|,)`)
	thousandsPoint  = regexp.MustCompile(`^[1-9]\d{0,2}\.\d{3}$`)

	doubtfulFlags = map[string]*regexp.Regexp{
		"capacity": regexp.MustCompile(`^[1-9]\d{0,2}((,\d{3})+|,\d+ ?[%\pL]+)$`),
		"alpha":    regexp.MustCompile(`^\d,\d+$`),
	}
)

func checkCommas(list string, fractions bool) error {
	if m := thousandsComma.FindStringSubmatch(list); m != nil && !fractions && !strings.HasPrefix(m[1], "0") {
		return fmt.Errorf("a comma parts the values of a sweep, so write %s without a thousands separator: %s", m[1], strings.ReplaceAll(m[1], ",", ""))
	}
	slip := commaBeforeUnit
	if fractions {
		slip = commaInFraction
	}
	if m := slip.FindStringSubmatch(list); m != nil {
		return fmt.Errorf("a comma parts the values of a sweep, so write %s with a decimal point: %s; for two values, put a space after the comma",
			m[1], strings.ReplaceAll(m[1], ",", "."))
	}
	return nil
}

// noteDoubt says how a flag was read, if it might have been meant another way.
func (e *Experiment) noteDoubt(name, value string) {
	if doubtful := doubtfulFlags[name]; doubtful != nil && doubtful.MatchString(value) {
		e.Notes = append(e.Notes, fmt.Sprintf("--%s %s is a sweep of %s; one number has no thousands separator, and a decimal point.",
			name, value, strings.ReplaceAll(value, ",", " and ")))
	}
	if name == "bandwidth" && value != "0" && strings.Trim(value, "0123456789.e") == "" {
		e.Notes = append(e.Notes, fmt.Sprintf("--bandwidth %s has no unit, and is taken for %v.", value, *e.Topology.Rate))
	}
}
