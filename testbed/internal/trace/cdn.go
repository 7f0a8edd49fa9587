package trace

import (
	"slices"
	"strconv"
)

// findCDN reads the traces of webcachesim, AdaptSize, LRB and Tragen, which have
// no header. A row has a time, the key, its size, and any features of the object.
func findCDN(s sample, o Options) (*layout, error) {
	t, start := headless(s)
	if len(t.header) < 3 || o.Format == "" && (o.Column != "" || !looksLikeCDN(s[start:].cells(t.split))) {
		return nil, nil
	}
	l := t.layout(start, 0)
	l.what, l.columns = "a CDN trace without a header", append([]string{"time", "key", "size"}, t.header[3:]...)
	return l, nil
}

// looksLikeCDN wants column 1 to rise, column 2 to repeat, and the others to follow
// from it in most rows: an object may change its size.
func looksLikeCDN(rows [][]string) bool {
	last, repeats, changes := map[string][]string{}, 0, 0
	for _, row := range rows {
		if !isDigits(row[2]) {
			return false
		}
		if before, seen := last[row[1]]; seen {
			if repeats++; !slices.Equal(before[2:], row[2:]) {
				changes++
			}
		}
		last[row[1]] = row
	}
	return rises(rows, 0) && len(last) > 1 && repeats > 0 && changes <= repeats/4
}

// rises reports whether a column holds numbers that seldom fall.
func rises(rows [][]string, column int) bool {
	falls, last := 0, 0.0
	for _, row := range rows {
		n, err := strconv.ParseFloat(row[column], 64)
		if err != nil {
			return false
		}
		if n < last {
			falls++
		}
		last = n
	}
	return falls <= len(rows)/100
}
