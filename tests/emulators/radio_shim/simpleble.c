// As much of SimpleBLE's C interface (0.12) as BrainFlow calls. What is in range is up to radio.py.
#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { SUCCESS, FAILURE, MOST = 16 };
typedef struct { char value[37]; } Uuid;
typedef struct { Uuid uuid; bool can[5]; size_t descriptor_count; Uuid descriptors[MOST]; } Characteristic;
typedef struct {
    Uuid uuid; size_t data_length; uint8_t data[27]; size_t count; Characteristic characteristics[MOST];
} Service;
typedef void (*Notify)(void *, Uuid, Uuid, const uint8_t *, size_t, void *);
typedef void (*Found)(void *, void *, void *);
typedef void (*Scanning)(void *, void *);
typedef struct {
    char name[32], address[32], revision[8];
    bool in_range, connected;
    Service service;
    Notify notify[MOST];
    void *user[MOST];
    void (*written)(const uint8_t *, size_t);
} Peripheral;

static Peripheral peripherals[64];
static int count, adapter;
// Like the real adapter, it keeps its callbacks after their owner has let go of it.
static Found found;
static Scanning started, stopped;
static void *found_user, *started_user, *stopped_user;
static pthread_t scanner;

Peripheral *radio_add(char *name, char *address, char *revision, void *written) {
    Peripheral *p = &peripherals[count++];
    strcpy(p->name, name), strcpy(p->address, address), strcpy(p->revision, revision);
    p->written = written;
    return p;
}
void radio_offer(Peripheral *p, char *uuid) {
    Characteristic *offered = &p->service.characteristics[p->service.count++];
    strcpy(offered->uuid.value, uuid), memset(offered->can, true, sizeof offered->can);
}
void radio_reach(Peripheral *p, bool in_range) { p->in_range = in_range, p->connected &= in_range; }
bool radio_connected(Peripheral *p) { return p->connected; }
void radio_notify(Peripheral *p, int at, uint8_t *data, size_t size) {
    if (p->connected && p->notify[at])
        p->notify[at](p, p->service.uuid, p->service.characteristics[at].uuid, data, size, p->user[at]);
}

static void *scan(void *unused) {
    usleep(20000);
    for (int i = 0; i < count; i++)
        if (peripherals[i].in_range && !peripherals[i].connected)
            found(&adapter, &peripherals[i], found_user);
    return NULL;
}

void simpleble_free(void *memory) { free(memory); }
bool simpleble_adapter_is_bluetooth_enabled(void) { return true; }
size_t simpleble_adapter_get_count(void) { return 1; }
void *simpleble_adapter_get_handle(size_t index) { return &adapter; }
void simpleble_adapter_release_handle(void *a) {}
int simpleble_adapter_set_callback_on_scan_found(void *a, Found call, void *user) {
    return found = call, found_user = user, SUCCESS;
}
int simpleble_adapter_set_callback_on_scan_start(void *a, Scanning call, void *user) {
    return started = call, started_user = user, SUCCESS;
}
int simpleble_adapter_set_callback_on_scan_stop(void *a, Scanning call, void *user) {
    return stopped = call, stopped_user = user, SUCCESS;
}
int simpleble_adapter_scan_start(void *a) {
    if (started) started(a, started_user);
    return pthread_create(&scanner, NULL, scan, NULL) || pthread_detach(scanner);
}
int simpleble_adapter_scan_stop(void *a) {
    if (stopped) stopped(a, stopped_user);
    return SUCCESS;
}

char *simpleble_peripheral_identifier(Peripheral *p) { return strdup(p->name); }
char *simpleble_peripheral_address(Peripheral *p) { return strdup(p->address); }
void simpleble_peripheral_release_handle(Peripheral *p) {}
int simpleble_peripheral_connect(Peripheral *p) { return !(p->connected = p->in_range); }
int simpleble_peripheral_disconnect(Peripheral *p) { return p->connected = false; }
int simpleble_peripheral_is_connected(Peripheral *p, bool *is) { return *is = p->connected, SUCCESS; }
size_t simpleble_peripheral_services_count(Peripheral *p) { return 1; }
int simpleble_peripheral_services_get(Peripheral *p, size_t index, Service *service) {
    return *service = p->service, SUCCESS;
}
int simpleble_peripheral_notify(Peripheral *p, Uuid service, Uuid uuid, Notify call, void *user) {
    for (size_t i = 0; i < p->service.count; i++)
        if (!strcmp(p->service.characteristics[i].uuid.value, uuid.value))
            p->notify[i] = call, p->user[i] = user;
    return !p->connected;
}
int simpleble_peripheral_unsubscribe(Peripheral *p, Uuid service, Uuid uuid) {
    return simpleble_peripheral_notify(p, service, uuid, NULL, NULL);
}
int simpleble_peripheral_read(Peripheral *p, Uuid service, Uuid uuid, char **data, size_t *size) {
    return *data = strdup(p->revision), *size = strlen(p->revision), SUCCESS;
}
int simpleble_peripheral_write_command(Peripheral *p, Uuid service, Uuid uuid, uint8_t *data, size_t size) {
    if (p->connected) p->written(data, size);
    return !p->connected;
}
