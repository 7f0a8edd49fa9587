package ndn_test

import (
	"fmt"
	"time"

	"github.com/ndnd-cached/ndnd-cached/ndn"
)

func Example() {
	name := ndn.MustParseName("/video/v=3").Append(ndn.Segment.Number(0))
	wire := (&ndn.Data{Name: name, Freshness: time.Second, Content: []byte("first frame")}).Append(nil)

	var data ndn.Data
	if err := data.Parse(wire); err != nil {
		panic(err)
	}
	interest := ndn.Interest{Name: ndn.MustParseName("/video"), CanBePrefix: true}
	fmt.Println(data.Name, string(data.Content), interest.Matches(&data, wire))
	// Output: /video/v=3/seg=0 first frame true
}
