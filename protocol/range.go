package protocol

// Range is the epochs from First to Last, both included. A Last of MaxEpoch
// means "up to the newest".
type Range struct {
	First Epoch `json:"first"`
	Last  Epoch `json:"last"`
}
