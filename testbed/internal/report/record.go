package report

import (
	"strconv"

	"github.com/ndnd-cached/ndnd-cached/testbed/internal/result"
)

// record is a row for programs, which JSON and CSV both write. Its fields keep
// their order, and all records of a kind have the same.
type record []field

// field holds a text or a number. A number that is not known is "".
type field struct {
	name, value string
	numeric     bool
}

func (r record) text(name, value string) record { return append(r, field{name: name, value: value}) }

func (r record) number(name, value string) record {
	return append(r, field{name: name, value: value, numeric: true})
}

// estimate adds name and name_ci95, the margin, which one seed does not give.
func (r record) estimate(name string, e result.Estimate, seeds int) record {
	margin := ""
	if seeds > 1 {
		margin = exact(e.Margin)
	}
	return r.number(name, exact(e.Mean)).number(name+"_ci95", margin)
}

func combinationRecord(set *result.Set, c result.Combination) record {
	var r record
	for _, a := range allAxes(set) {
		r = append(r, field{name: a.name, value: a.value(c), numeric: a.numeric})
	}
	return r
}

func rowRecord(set *result.Set, metrics []result.Metric, row result.Row) record {
	r := combinationRecord(set, row.Combination).number("seeds", strconv.Itoa(row.Seeds))
	for _, metric := range metrics {
		if e, ok := row.Metrics[metric]; ok {
			r = r.estimate(string(metric), e, row.Seeds)
		} else {
			r = r.number(string(metric), "").number(string(metric)+"_ci95", "")
		}
	}
	return r
}

// detail is a list that belongs to a row.
type detail struct {
	name    string
	records []record
}

func details(set *result.Set, row result.Row) []detail {
	var routers, levels, links []record
	nodes := set.Topology.Nodes
	for _, router := range row.Routers {
		routers = append(routers, record{}.text("router", nodes[router.Node].Name).
			estimate("hit_ratio", router.HitRatio, row.Seeds).estimate("served", router.Served, row.Seeds))
	}
	for i, level := range row.Levels {
		levels = append(levels, record{}.number("level", strconv.Itoa(level.Level)).
			estimate("hit_ratio", level.HitRatio, row.Seeds).estimate("served", level.Served, row.Seeds).
			number("area_hit_ratio", exact(areaHitRatio(row, i))))
	}
	for i, load := range row.Links {
		link := set.Topology.Links[i]
		links = append(links, record{}.text("from", nodes[link.A].Name).text("to", nodes[link.B].Name).
			estimate("packets", load.Packets, row.Seeds).estimate("bytes", load.Bytes, row.Seeds))
	}
	return []detail{{"routers", routers}, {"levels", levels}, {"links", links}}
}

func savingRecord(set *result.Set, s result.Saving) record {
	var r record
	for _, f := range combinationRecord(set, s.Combination) {
		if f.name != "alpha" {
			r = append(r, f)
		}
	}
	thesis := ""
	if saving, ok := result.ThesisSaving(s.Capacity); ok && set.Thesis && s.Policy == "cost" {
		thesis = exact(saving)
	}
	return r.estimate("saving", s.Estimate, len(set.Seeds)).number("thesis_saving", thesis)
}
