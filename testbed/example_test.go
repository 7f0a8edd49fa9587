package testbed_test

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"log"

	"github.com/ndnd-cached/ndnd-cached/testbed"
)

// One content is asked for four times over three routers.
func Example() {
	experiment, err := testbed.Load("", map[string]string{
		"topology": "line:3", "policy": "none,lcd,lce", "capacity": "1", "contents": "1", "requests": "4",
	})
	if err != nil {
		log.Fatal(err)
	}
	results, err := experiment.Simulate(context.Background(), testbed.Options{})
	if err != nil {
		log.Fatal(err)
	}

	var text bytes.Buffer
	var rows []struct {
		Policy   string
		TrueCost float64 `json:"true_cost"`
	}
	if err := results.WriteJSON(&text); err != nil {
		log.Fatal(err)
	}
	if err := json.Unmarshal(text.Bytes(), &rows); err != nil {
		log.Fatal(err)
	}
	fmt.Println(rows)
	// Output: [{none 16} {lcd 10} {lce 7}]
}
