package tlv

// Types of NDN packet format v0.3.
const (
	Interest               = 5
	Data                   = 6
	Name                   = 7
	Nonce                  = 10
	InterestLifetime       = 12
	MustBeFresh            = 18
	MetaInfo               = 20
	Content                = 21
	SignatureInfo          = 22
	SignatureValue         = 23
	ContentType            = 24
	FreshnessPeriod        = 25
	FinalBlockID           = 26
	SignatureType          = 27
	KeyLocator             = 28
	ForwardingHint         = 30
	CanBePrefix            = 33
	HopLimit               = 34
	ApplicationParameters  = 36
	SignatureNonce         = 38
	SignatureTime          = 40
	SignatureSeqNum        = 42
	InterestSignatureInfo  = 44
	InterestSignatureValue = 46
)

// Types of NDNLPv2.
const (
	Fragment           = 80
	Sequence           = 81
	FragIndex          = 82
	FragCount          = 83
	PitToken           = 98
	LpPacket           = 100
	Nack               = 800
	NackReason         = 801
	IncomingFaceID     = 812
	NextHopFaceID      = 816
	CachePolicy        = 820
	CachePolicyType    = 821
	CongestionMark     = 832
	Ack                = 836
	TxSequence         = 840
	NonDiscovery       = 844
	PrefixAnnouncement = 848
)

// Types of the caching tags, which are NDNLPv2 header fields.
const (
	PathTag       = 928
	MarkTag       = 932
	PopularityTag = 936
	DistanceTag   = 940
	ExtensionTag  = 944
)
