/* A four-vector, as events hold it. The daemon's kinematics/vec4.h has its algebra. */
#ifndef PROTO_TEXT_VEC4_H
#define PROTO_TEXT_VEC4_H

typedef struct {
    double e, x, y, z;
} vec4;

#endif
