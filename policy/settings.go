package policy

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/ndnd-cached/ndnd-cached/internal/input/suggest"
)

// A Setting declares a parameter of a policy: one of Choices if there are any,
// and otherwise a number.
type Setting struct {
	Name    string
	Help    string
	Default string
	Choices []string
	// Min and Max bound a number, inclusively. If both are 0 it is unbounded.
	Min, Max float64
}

// Valid describes the values that the setting takes, as in "a number from 0 to 1".
func (s Setting) Valid() string {
	switch {
	case len(s.Choices) > 0:
		return strings.Join(s.Choices, " or ")
	case s.Min == 0 && s.Max == 0:
		return "a number"
	}
	return fmt.Sprintf("a number from %s to %s", decimal(s.Min), decimal(s.Max))
}

// parse checks a value and returns it in its one spelling.
func (s Setting) parse(text string) (string, error) {
	if len(s.Choices) > 0 {
		at := slices.IndexFunc(s.Choices, func(c string) bool { return strings.EqualFold(c, text) })
		if at < 0 {
			return "", suggest.Unknown(s.Name, text, s.Choices)
		}
		return s.Choices[at], nil
	}
	v, err := strconv.ParseFloat(text, 64)
	bounded := s.Min != 0 || s.Max != 0
	if err != nil || math.IsNaN(v) || math.IsInf(v, 0) || bounded && (v < s.Min || v > s.Max) {
		return "", fmt.Errorf("%s must be %s, not %q", s.Name, s.Valid(), text)
	}
	return decimal(v), nil
}

func decimal(v float64) string { return strconv.FormatFloat(v, 'f', -1, 64) }

// Settings maps the names of a policy's settings to their values.
type Settings map[string]string

// Number returns a numeric setting.
func (s Settings) Number(name string) float64 {
	v, _ := strconv.ParseFloat(s[name], 64)
	return v
}
