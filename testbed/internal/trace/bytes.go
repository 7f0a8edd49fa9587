package trace

import (
	"fmt"
	"math"
	"strconv"

	"github.com/ndnd-cached/ndnd-cached/internal/input/tomlfile"
)

// parseBytes reads the size of a response. Logs write "-" for an empty one.
func parseBytes(text string) (int64, error) {
	if text == "" || text == "-" {
		return 0, nil
	}
	if groupedNumber.MatchString(text) {
		text = separatorMark.ReplaceAllString(text, "")
	}
	if n, err := strconv.ParseFloat(text, 64); err == nil {
		if n < 0 || n > 1<<62 || n != math.Trunc(n) || len(text) > 4 && text[len(text)-4] == '.' {
			return 0, fmt.Errorf("%q is not a whole number of bytes; write it in digits only", text)
		}
		return int64(n), nil
	}
	var size tomlfile.Size
	err := size.Set(text)
	return int64(size), err
}
