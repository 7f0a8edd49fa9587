package policy

import "github.com/ndnd-cached/ndnd-cached/tags"

// The extension fields of the built-in policies. docs/tags.md describes them.
const (
	fieldCentrality tags.Field = 8 + iota
	fieldCapacity
	fieldFromCache
	fieldRefresh
	fieldSaving
	fieldWaited
	fieldTimeBeyond
)
