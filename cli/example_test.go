package cli_test

import (
	"os"

	"github.com/ndnd-cached/ndnd-cached/cli"
	"github.com/ndnd-cached/ndnd-cached/policy"
)

// tiny stores only packets that fit an Ethernet frame.
type tiny struct{}

func (tiny) Interest(*policy.Interest) {}
func (tiny) Data(d *policy.Data) bool  { return d.Size <= 1500 }
func (tiny) Reply(*policy.Reply)       {}

func init() {
	policy.Register(policy.Definition{
		Name: "tiny", Summary: "stores only small packets", Source: "this example",
		Placement: func(policy.Env) policy.Placement { return tiny{} },
	})
}

// Every command of a custom build knows the policies that it registered.
func ExampleMain() {
	defer func(own []string) { os.Args = own }(os.Args)
	os.Args = []string{"my-forwarder", "policies", "tiny"}
	cli.Main()
	// Output:
	// Policies (--policy):
	//
	//   tiny       stores only small packets
	//              source: this example
}
