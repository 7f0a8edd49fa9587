package report

import (
	"slices"
	"strconv"
	"strings"

	"github.com/ndnd-cached/ndnd-cached/testbed/internal/result"
)

// axis is one dimension of a sweep.
type axis struct {
	name string
	// value is "" where the axis does not apply.
	value   func(result.Combination) string
	numeric bool
}

func allAxes(set *result.Set) []axis {
	axes := []axis{
		{name: "policy", value: func(c result.Combination) string { return c.Policy }},
		{name: "replacement", value: func(c result.Combination) string { return c.Replacement }},
		{name: "capacity", numeric: true, value: func(c result.Combination) string { return strconv.Itoa(c.Capacity) }},
		{name: "alpha", numeric: true, value: func(c result.Combination) string {
			if c.Alpha == nil {
				return ""
			}
			return exact(*c.Alpha)
		}},
	}
	if len(set.Combinations) > 0 {
		for _, label := range set.Combinations[0].Labels {
			axes = append(axes, axis{name: label.Name, value: func(c result.Combination) string { return c.Label(label.Name) }})
		}
	}
	return axes
}

// tellingAxes returns the axes along which the rows differ, the policy, and a
// model's method, so that a bound is always labelled as one. A policy that is
// its own replacement does not count as a difference.
func tellingAxes(set *result.Set) []axis {
	return slices.DeleteFunc(allAxes(set), func(a axis) bool {
		return a.name != "policy" && a.name != "method" && len(a.values(set)) < 2
	})
}

// values returns the axis's values in the order of their first appearance.
func (a axis) values(set *result.Set) []string {
	var values []string
	for _, row := range set.Rows {
		if v := a.shown(row.Combination); v != "" && !slices.Contains(values, v) {
			values = append(values, v)
		}
	}
	return values
}

// shown is the value, unless that says nothing new.
func (a axis) shown(c result.Combination) string {
	if v := a.value(c); a.name == "policy" || v != c.Policy {
		return v
	}
	return ""
}

func without(axes []axis, names ...string) []axis {
	return slices.DeleteFunc(slices.Clone(axes), func(a axis) bool { return slices.Contains(names, a.name) })
}

// describe names a combination along axes, as in "lce, fifo, capacity 3".
func describe(axes []axis, c result.Combination) string {
	var parts []string
	for _, a := range axes {
		switch v := a.shown(c); {
		case v == "":
		case a.name == "deletion_ratio":
			parts = append(parts, "frees "+v)
		case a.numeric:
			parts = append(parts, a.name+" "+v)
		default:
			parts = append(parts, v)
		}
	}
	return strings.Join(parts, ", ")
}

// fixedSettings describes the axes on which all rows agree, and which no column shows.
func fixedSettings(set *result.Set) string {
	var parts []string
	for _, a := range without(allAxes(set), "policy", "method") {
		if values := a.values(set); len(values) == 1 {
			parts = append(parts, a.name+" "+values[0])
		}
	}
	return strings.Join(parts, ", ")
}

// groupBy splits items by key, keeping the order of first appearance.
func groupBy[T any](items []T, key func(T) string) [][]T {
	var groups [][]T
	index := map[string]int{}
	for _, item := range items {
		k := key(item)
		if _, seen := index[k]; !seen {
			index[k], groups = len(groups), append(groups, nil)
		}
		groups[index[k]] = append(groups[index[k]], item)
	}
	return groups
}
