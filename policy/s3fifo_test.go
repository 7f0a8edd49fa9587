package policy_test

import "testing"

func TestS3FIFOKeepsWhatHadTwoHitsInTheSmallQueue(t *testing.T) {
	wantEviction(t, "s3fifo", 3, []int{1, 1, 1, 2, 2, 3, 4, 5}, []int{4, 5, 1})
}

func TestS3FIFOReadmitsAGhostToTheMainQueue(t *testing.T) {
	wantEviction(t, "s3fifo", 3, []int{1, 2, 3, 4, 1, 5, 6, 7}, []int{6, 7, 1})
}

func TestS3FIFOGivesAHitAnotherRoundInTheMainQueue(t *testing.T) {
	wantEviction(t, "s3fifo", 3, []int{1, 1, 1, 2, 2, 2, 3, 4, 1}, []int{4, 2, 1})
}
