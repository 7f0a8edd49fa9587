package result

import (
	"fmt"
	"strings"
)

// DiskDeletions counts the times that a full disk freed its share, on all routers together.
const DiskDeletions Metric = "disk_deletions"

// DiskWrittenBytes is what all disks wrote. A simulated one counts the packets, a real one also their headers and its copying.
const DiskWrittenBytes Metric = "disk_written_bytes"

// KnownHitRatio is the hit ratio of a preset's requests for files that existed before.
const KnownHitRatio Metric = "known_hit_ratio"

// ClassHitRatio is [KnownHitRatio] for one popularity class, 0 being the most popular.
func ClassHitRatio(class int) Metric { return Metric(fmt.Sprintf("class_%02d_hit_ratio", class)) }

// IsOfClass reports whether m is some [ClassHitRatio].
func (m Metric) IsOfClass() bool { return strings.HasPrefix(string(m), "class_") }
