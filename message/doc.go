// Package message defines what travels between sensors, the node and its consumers.
//
// A number's unit ends its name. Times are seconds on any epoch that the sensors share. The exercise frame is east,
// north, up: the WGS-84 tangent frame at the exercise's origin or, without an origin, a flat Earth. Azimuth runs
// clockwise from the sensor's north, elevation is above its horizontal, and range is slant range.
//
// A nil pointer is a value that was not sent. It never stands for zero.
package message
