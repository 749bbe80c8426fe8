/* Version 1 of the boundary between a Vesna application and its plugins. docs/plugin-boundary.md specifies it. */
#ifndef VESNA_PLUGIN_H
#define VESNA_PLUGIN_H

#include <stddef.h>
#include <stdint.h>

#define VESNA_BOUNDARY_VERSION 1

enum { VESNA_DONE = 0, VESNA_PANICKED = 1, VESNA_REFUSED = 2 };

/* The methods of the plugin's object 0. */
enum {
    VESNA_DESCRIBE = 0,
    VESNA_PLAN = 1,
    VESNA_WIRE = 2,
    VESNA_BUILD = 3,
    VESNA_START = 4,
    VESNA_STOP = 5,
    VESNA_DESTROY = 6,
    VESNA_CLOSE = 7,
    VESNA_RETIRE = 8,
    VESNA_STATUS = 9
};

/* The methods of the host's object 0. */
enum { VESNA_LOG = 0, VESNA_LOG_ENABLED = 1, VESNA_ACQUIRE = 2, VESNA_REQUEST_STOP = 3 };

/* Borrowed until the function that it is passed to returns. */
typedef struct {
    const uint8_t *data;
    size_t length;
} vesna_bytes;

typedef void (*vesna_reply)(void *token, uint32_t status, vesna_bytes answer);

/* Each side has one. Its functions may be called from any thread, also at the same time, and must not unwind. */
typedef struct {
    uint32_t version;
    const void *context;
    void (*call)(const void *context, uint32_t object, uint32_t method, vesna_bytes arguments, vesna_reply reply,
                 void *token);
    void (*start)(const void *context, uint64_t id, uint32_t object, uint32_t method, vesna_bytes arguments);
    void (*cancel)(const void *context, uint64_t id);
    void (*finish)(const void *context, uint64_t id, uint32_t status, vesna_bytes answer);
} vesna_side;

/* Called once. Both tables stay valid for as long as the process lives. */
const vesna_side *vesna_plugin_entry(const vesna_side *host);

#endif
