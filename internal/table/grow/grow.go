// Package grow extends slices whose final length is known.
package grow

// Append is append for a slice that is expected to reach limit. It grows eightfold
// and ends exactly there, so the arrays left to the collector add only a seventh.
func Append[T any](s []T, v T, limit int) []T {
	if used := len(s); used == cap(s) && used < limit {
		for limit/8 > used {
			limit /= 8
		}
		s = append(make([]T, 0, limit), s...)
	}
	return append(s, v)
}
