// Package bus connects sensors and consumers written in Go to an exercise on NATS, and embeds a NATS server.
//
// Nothing here is needed to take part: a plain NATS publish or subscription, in any language, is enough. The package
// adds a connection that never gives up, the encodings, repeated announcements, and pictures joined from their parts.
package bus
