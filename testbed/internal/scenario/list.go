package scenario

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
)

// A List holds the values that a sweep takes. A file may give it as an array,
// as a single value, or like a flag, as text with commas.
type List[T ~string | int | float64] []T

// UnmarshalText implements encoding.TextUnmarshaler.
func (l *List[T]) UnmarshalText(text []byte) error {
	*l = nil
	_, fractions := any(l).(*List[float64])
	if err := checkCommas(string(text), fractions); err != nil {
		return err
	}
	for item := range strings.SplitSeq(string(text), ",") {
		var value T
		if err := parse(&value, item); err != nil {
			return err
		}
		*l = append(*l, value)
	}
	return nil
}

func parse[T ~string | int | float64](into *T, text string) error {
	if text = strings.TrimSpace(text); text == "" {
		return errors.New("a value is missing")
	}
	number, err := strconv.ParseFloat(strings.ReplaceAll(text, "_", ""), 64)
	switch into := any(into).(type) {
	case *string:
		*into = text
	case *Amount:
		return into.UnmarshalText([]byte(text))
	case *float64:
		if *into = number; err != nil {
			return fmt.Errorf("want a number, not %q", text)
		}
	case *int:
		if thousandsPoint.MatchString(text) {
			return fmt.Errorf("%q may be %v or %s; write it without a thousands separator", text, number, strings.ReplaceAll(text, ".", ""))
		}
		if *into = int(number); err != nil || number != math.Trunc(number) || math.Abs(number) > 1<<53 {
			return fmt.Errorf("want a whole number, not %q", text)
		}
	}
	return nil
}

// distinct drops the values that came before.
func (l List[T]) distinct() List[T] {
	var kept List[T]
	seen := map[T]bool{}
	for _, value := range l {
		if !seen[value] {
			seen[value], kept = true, append(kept, value)
		}
	}
	return kept
}
