package strategy

import (
	"fmt"
	"math"
	"strconv"
	"time"
)

// A Parameter declares a number that users may set. As in NFD, times are in milliseconds.
type Parameter struct {
	Name, Help   string
	Default, Min float64
	// Fractional allows other than whole numbers.
	Fractional bool
}

func (p Parameter) parse(text string) (float64, error) {
	v, err := strconv.ParseFloat(text, 64)
	kind := "number"
	if !p.Fractional {
		kind = "whole number"
		_, err = strconv.ParseInt(text, 10, 64)
	}
	if err != nil || math.IsNaN(v) || math.IsInf(v, 0) || v < p.Min {
		return 0, fmt.Errorf("%s must be a %s from %s up, not %q", p.Name, kind, decimal(p.Min), text)
	}
	return v, nil
}

func decimal(v float64) string { return strconv.FormatFloat(v, 'f', -1, 64) }

// Parameters maps the names of a strategy's parameters to their values.
type Parameters map[string]float64

// Duration reads a parameter as milliseconds. It stops at 30 years, so that sums cannot overflow.
func (p Parameters) Duration(name string) time.Duration {
	return time.Duration(min(p[name], 1e12) * float64(time.Millisecond))
}
