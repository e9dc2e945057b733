/*
 * A driver's scan opens each of its devices and loads its own firmware into them, which halts a
 * capture that another program is making. libusb lists them from what the system already knows.
 */
#include <stdio.h>
#include <string.h>

#include "live/models.h"
#include "live/sigrok.h"
#include "live/sigrok/library.h"

static const usb_model *model_at(libusb_device *device)
{
    struct libusb_device_descriptor ids;
    return lib.libusb_get_device_descriptor(device, &ids) == 0
               ? usb_model_of(ids.idVendor, ids.idProduct)
               : NULL;
}

static bool share_driver(const usb_model *one, const usb_model *other)
{
    return one && one->driver && other->driver && strcmp(one->driver, other->driver) == 0;
}

bool sigrok_glance(sigrok_device_fn on_device, void *context, problem *why)
{
    if (!sigrok_version(why)) {
        return false;
    }
    libusb_context *usb = NULL;
    if (lib.libusb_init(&usb) != 0) {
        return true; /* a system without USB */
    }
    libusb_device **devices = NULL;
    ssize_t count = lib.libusb_get_device_list(usb, &devices);
    for (ssize_t i = 0; i < count; i++) {
        const usb_model *model = model_at(devices[i]);
        if (!model) {
            continue;
        }
        char address[16];
        snprintf(address, sizeof address, "%u.%u", lib.libusb_get_bus_number(devices[i]),
                 lib.libusb_get_device_address(devices[i]));
        sigrok_device device = {model->driver, 1, model->title, address};
        for (ssize_t before = 0; before < i; before++) {
            device.number += share_driver(model_at(devices[before]), model);
        }
        on_device(context, &device);
    }
    if (count >= 0) {
        lib.libusb_free_device_list(devices, 1);
    }
    lib.libusb_exit(usb);
    return true;
}
