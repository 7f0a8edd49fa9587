package cli

import (
	"cmp"
	"fmt"
	"iter"
	"maps"
	"math"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/ndnd-cached/ndnd-cached/internal/client"
	"github.com/ndnd-cached/ndnd-cached/internal/disk/chunk"
	"github.com/ndnd-cached/ndnd-cached/internal/wire/control"
	"github.com/ndnd-cached/ndnd-cached/ndn"
)

func csListCommand() *cobra.Command {
	var a attachment
	var limit uint
	var packets bool
	cmd := &cobra.Command{
		Use:   "list [PREFIX]",
		Short: "Show what is cached",
		Long: `Show the objects in memory and on disk, in the order of their names. An object is
the segments of one name, or any other single packet.

With --packets or --json each packet has a row, with the policy that stored it and
what that policy knows of it: its popularity, the hops to the next copy, or its mark.`,
		Args: argumentsFor("at most one PREFIX", 0, 1),
	}
	a.declareJSON(cmd)
	cmd.Flags().BoolVar(&packets, "packets", false, "show each packet, and why it is cached")
	cmd.Flags().UintVar(&limit, "limit", 0, "stop after this many `ROWS` (default all)")
	a.attach(cmd, func(cmd *cobra.Command, app *client.Client, args []string) error {
		prefix, err := ndn.ParseName(cmp.Or(args...))
		if err != nil {
			return err
		}
		var rows []string
		switch cached := app.Cached(cmd.Context(), prefix); {
		case a.json:
			list, err := firstPackets(cached, limit)
			if err != nil {
				return err
			}
			return printIndented(cmd.OutOrStdout(), list)
		case packets:
			rows, err = packetRows(cached, limit)
		default:
			rows, err = objectRows(cached, limit)
		}
		if err != nil {
			return err
		}
		if len(rows) == 1 {
			fmt.Fprintln(cmd.ErrOrStderr(), "nothing is cached under", prefix)
			return nil
		}
		return printColumns(cmd.OutOrStdout(), rows...)
	})
	return cmd
}

func firstPackets(cached iter.Seq2[control.Cached, error], limit uint) ([]control.Cached, error) {
	list := []control.Cached{}
	for packet, err := range cached {
		if err != nil {
			return nil, err
		}
		if list = append(list, packet); uint(len(list)) == limit {
			break
		}
	}
	return list, nil
}

// A cachedObject sums up packets, which come in the order of their names.
type cachedObject struct {
	name      ndn.Name
	segmented bool
	// last is the name of the latest packet. Different Data of one name are one segment.
	last            ndn.Name
	segments, bytes int
	tier            string
}

func (o *cachedObject) add(packet control.Cached) {
	if !packet.Name.Equal(o.last) {
		o.segments++
	}
	if o.tier = cmp.Or(o.tier, packet.Tier); o.tier != packet.Tier {
		o.tier = control.InBoth
	}
	o.last, o.bytes = packet.Name, o.bytes+packet.Size
}

func objectRows(cached iter.Seq2[control.Cached, error], limit uint) ([]string, error) {
	var objects []*cachedObject
	// Longer names can lie between the segments of an object, so several may be open.
	open := map[uint64]*cachedObject{}
	for packet, err := range cached {
		if err != nil {
			return nil, err
		}
		maps.DeleteFunc(open, func(_ uint64, o *cachedObject) bool {
			return !packet.Name.HasPrefix(o.name) || !o.segmented && !packet.Name.Equal(o.name)
		})
		a, _ := chunk.Locate(packet.Name)
		o := open[a.ObjectID()]
		if o == nil && (limit == 0 || uint(len(objects)) < limit) {
			o = &cachedObject{name: a.Object, segmented: a.Segmented}
			objects, open[a.ObjectID()] = append(objects, o), o
		}
		if o != nil {
			o.add(packet)
		} else if len(open) == 0 {
			break
		}
	}
	rows := []string{"NAME\tSEGMENTS\tBYTES\tTIER"}
	for _, o := range objects {
		rows = append(rows, fmt.Sprintf("%s\t%d\t%d\t%s", o.name, o.segments, o.bytes, o.tier))
	}
	return rows, nil
}

func packetRows(cached iter.Seq2[control.Cached, error], limit uint) ([]string, error) {
	list, err := firstPackets(cached, limit)
	rows := []string{"NAME\tBYTES\tFRESH FOR\tTIER\tWHY"}
	for _, c := range list {
		fresh := "stale"
		if c.FreshSeconds > 0 {
			fresh = (time.Duration(math.Ceil(min(c.FreshSeconds, 1e9))) * time.Second).String()
		}
		rows = append(rows, fmt.Sprintf("%s\t%d\t%s\t%s\t%s", c.Name, c.Size, fresh, c.Tier, whyCached(c)))
	}
	return rows, err
}

func whyCached(c control.Cached) string {
	reasons := []string{cmp.Or(c.Policy, "the disk's rules")}
	if c.Replacement != "" {
		reasons[0] += " with " + c.Replacement
	}
	if c.Popularity != nil {
		reasons = append(reasons, fmt.Sprintf("popularity %.3g", *c.Popularity))
	}
	if c.Distance != nil {
		reasons = append(reasons, countOf(*c.Distance, "hop")+" from the next copy")
	}
	if c.Mark != "" {
		reasons = append(reasons, "mark "+c.Mark)
	}
	return strings.Join(reasons, ", ")
}
