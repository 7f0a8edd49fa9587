package topology

import (
	"fmt"
	"regexp"
)

// caida is CAIDA's AS relationships: "provider|customer|-1" and "peer|peer|0",
// in serial-2 with the source of the inference after it. Older files also have
// 1 for a customer before its provider, and 2 for siblings.
// With another separator, only a -1 near the top tells them from an edge list.
var caida = format{
	name: "CAIDA's AS relationships", read: readCAIDA,
	first:   regexp.MustCompile(caidaPattern(`\|`, `-1|0|1|2`) + "|" + caidaPattern(`[;, ]`, `-1`)),
	damaged: regexp.MustCompile(`^"?\d+"?[|;, ]|\|.*\d`),
}

var caidaRow = regexp.MustCompile(caidaPattern(`[|;, ]`, `-1|0|1|2`))

func caidaPattern(separator, relationship string) string {
	return fmt.Sprintf(`^"?([\d.]+)%[1]s([\d.]+)%[1]s(?:%[2]s)(?:%[1]s\pL[\w,]*)?"?$`, `"? ?`+separator+` ?"?`, relationship)
}

func readCAIDA(f *file) error {
	d := document{implicit: true}
	err := f.eachRow(func(r row) error {
		m := caidaRow.FindStringSubmatch(r.text)
		if m == nil {
			return fmt.Errorf("want two AS numbers and their relationship, such as 1|2|-1, not %.60q", r.text)
		}
		d.edges = append(d.edges, item{line: r.line, source: m[1], target: m[2]})
		return nil
	})
	if err != nil {
		return err
	}
	f.notef("Routes take the fewest links, whatever the relationships.")
	return f.assemble(d)
}
