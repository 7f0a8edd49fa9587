// Command ndnd-cached is an NDN forwarder with pluggable caching, and the tools to compare policies.
package main

import "github.com/ndnd-cached/ndnd-cached/cli"

func main() { cli.Main() }
