/* A plugin in C, written from docs/plugin-boundary.md. The tests vary it with -D. */
#include "vesna_plugin.h"

#include <stdio.h>
#include <string.h>

#ifndef NAME
#define NAME "c"
#endif
#ifndef VERSION
#define VERSION "1.0.0"
#endif
#ifndef BEAN
#define BEAN "greeter"
#endif
#ifndef INTERFACE
#define INTERFACE "test.Greeter"
#endif
#ifndef INTERFACE_VERSION
#define INTERFACE_VERSION "1.0.0"
#endif
#ifndef METHOD
#define METHOD "greet"
#endif
#ifndef ARGUMENTS
#define ARGUMENTS 1
#endif
#ifndef RANGE
#define RANGE "^1.0"
#endif
#ifndef BOUNDARY
#define BOUNDARY VESNA_BOUNDARY_VERSION
#endif

static const vesna_side *host;

/* As much of MessagePack as is needed here: short maps, lists and texts, and small numbers. */
typedef struct {
    uint8_t data[1024];
    size_t length;
} writer;

static void byte(writer *out, unsigned value) { out->data[out->length++] = (uint8_t)value; }
static void map(writer *out, unsigned entries) { byte(out, 0x80 | entries); }
static void list(writer *out, unsigned items) { byte(out, 0x90 | items); }
static void text(writer *out, const char *value) {
    byte(out, 0xd9);
    byte(out, (unsigned)strlen(value));
    while (*value) byte(out, (unsigned char)*value++);
}
static vesna_bytes written(const writer *out) { return (vesna_bytes){out->data, out->length}; }

static void describe(writer *out) {
    map(out, 3);
    text(out, "name"), text(out, NAME);
    text(out, "version"), text(out, VERSION);
    text(out, "requires");
#ifdef REQUIRES
    map(out, 1), text(out, REQUIRES), text(out, RANGE);
#else
    map(out, 0);
#endif
}

static void plan(writer *out) {
    map(out, 1), text(out, "beans"), list(out, 1), map(out, 3);
    text(out, "name"), text(out, BEAN);
    text(out, "location"), text(out, "greeter.c");
    text(out, "provides"), list(out, 1), map(out, 4);
    text(out, "interface"), text(out, INTERFACE);
    text(out, "version"), text(out, INTERFACE_VERSION);
    text(out, "object"), byte(out, 1);
    text(out, "methods"), list(out, 1), map(out, 3);
    text(out, "name"), text(out, METHOD);
    text(out, "async"), byte(out, 0xc3);
    text(out, "arguments"), byte(out, ARGUMENTS);
}

static void ignore(void *token, uint32_t status, vesna_bytes answer) { (void)token, (void)status, (void)answer; }

static void log_info(const char *message) {
    writer out = {0};
    list(&out, 3), byte(&out, 3), text(&out, ""), text(&out, message);
    host->call(host->context, 0, VESNA_LOG, written(&out), ignore, NULL);
}

static void call(const void *context, uint32_t object, uint32_t method, vesna_bytes arguments, vesna_reply reply,
                 void *token) {
    (void)context, (void)arguments;
    writer out = {0};
    if (object != 0) {
        reply(token, VESNA_REFUSED, written(&out));
        return;
    }
    if (method == VESNA_DESCRIBE) describe(&out);
    else if (method == VESNA_PLAN) plan(&out);
    else list(&out, 0);
    reply(token, VESNA_DONE, written(&out));
}

/* It has nothing to wait for, so it answers before it returns. */
static void start(const void *context, uint64_t id, uint32_t object, uint32_t method, vesna_bytes arguments) {
    (void)context;
    writer out = {0};
    uint32_t status = VESNA_DONE;
    if (object == 0) {
        if (method == VESNA_START) log_info("ready to greet");
        if (method == VESNA_STATUS) map(&out, 0);
        else list(&out, 0);
    } else if (arguments.length >= 2 && (arguments.data[1] & 0xe0) == 0xa0) {
        /* A list of one text of up to 31 bytes. */
        char greeting[128];
        snprintf(greeting, sizeof greeting, "%s %s greets %.*s", NAME, VERSION, arguments.data[1] & 0x1f,
                 (const char *)arguments.data + 2);
        text(&out, greeting);
    } else {
        status = VESNA_REFUSED;
        out.length = (size_t)snprintf((char *)out.data, sizeof out.data, "the name is too long");
    }
    host->finish(host->context, id, status, written(&out));
}

static void cancel(const void *context, uint64_t id) { (void)context, (void)id; }

/* It starts no call of its own, so no answer comes. */
static void finish(const void *context, uint64_t id, uint32_t status, vesna_bytes answer) {
    (void)context, (void)id, (void)status, (void)answer;
}

static const vesna_side plugin = {BOUNDARY, NULL, call, start, cancel, finish};

const vesna_side *vesna_plugin_entry(const vesna_side *from) {
    host = from;
    return &plugin;
}
