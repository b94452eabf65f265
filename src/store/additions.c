#include "store/additions.h"

#include "readers/hdf5_use.h"

#include <hdf5_hl.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    hid_t from, to;
    const char *object; /* that is being copied */
    char failed[400];
} copier;

/* A reference leads to a place in its own file, and would lead astray in another. */
static bool can_move(hid_t type) { return H5Tdetect_class(type, H5T_REFERENCE) == 0; }

static herr_t copy_attribute(hid_t object, const char *name, const H5A_info_t *info, void *context)
{
    copier *c = context;
    if (H5Aexists_by_name(c->to, c->object, name, H5P_DEFAULT) > 0 ||
        strcmp(name, DIMENSION_LIST) == 0 || strcmp(name, REFERENCE_LIST) == 0)
        return 0;
    hid_t old = H5Aopen(object, name, H5P_DEFAULT), stored = H5Aget_type(old),
          type = H5Tcopy(stored), space = H5Aget_space(old);
    hid_t made = H5Acreate_by_name(c->to, c->object, name, type, space, H5P_DEFAULT, H5P_DEFAULT,
                                   H5P_DEFAULT);
    void *value = calloc(info->data_size + 1, sizeof(hvl_t));
    bool read = value && can_move(type) && H5Aread(old, type, value) >= 0;
    bool copied = read && H5Awrite(made, type, value) >= 0;
    if (read)
        H5Dvlen_reclaim(type, space, H5P_DEFAULT, value);
    else
        snprintf(c->failed, sizeof c->failed, "the attribute '%.100s' of /%.200s", name, c->object);
    free(value);
    H5Aclose(made);
    H5Sclose(space);
    H5Tclose(type);
    H5Tclose(stored);
    H5Aclose(old);
    return copied ? 0 : -1;
}

static bool copy_link(const copier *c, const H5L_info_t *link)
{
    const char *file, *target;
    char *value = malloc(link->u.val_size);
    bool copied =
        value && H5Lget_val(c->from, c->object, value, link->u.val_size, H5P_DEFAULT) >= 0;
    if (link->type == H5L_TYPE_SOFT)
        copied = copied && H5Lcreate_soft(value, c->to, c->object, H5P_DEFAULT, H5P_DEFAULT) >= 0;
    else
        copied = copied &&
                 H5Lunpack_elink_val(value, link->u.val_size, NULL, &file, &target) >= 0 &&
                 H5Lcreate_external(file, target, c->to, c->object, H5P_DEFAULT, H5P_DEFAULT) >= 0;
    free(value);
    return copied;
}

/* Without its attributes, and a group without its members. */
static bool copy_bare(const copier *c)
{
    hid_t object = H5Oopen(c->from, c->object, H5P_DEFAULT), type = H5Dget_type(object),
          options = H5Pcreate(H5P_OBJECT_COPY);
    H5Pset_copy_object(options, H5O_COPY_WITHOUT_ATTR_FLAG);
    bool copied =
        H5Iget_type(object) == H5I_GROUP
            ? H5Gclose(H5Gcreate2(c->to, c->object, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT)) >= 0
            : (type < 0 || can_move(type)) &&
                  H5Ocopy(c->from, c->object, c->to, c->object, options, H5P_DEFAULT) >= 0;
    H5Pclose(options);
    H5Tclose(type);
    H5Oclose(object);
    return copied;
}

static bool copy_attributes(copier *c)
{
    return H5Aiterate_by_name(c->from, c->object, H5_INDEX_NAME, H5_ITER_NATIVE, NULL,
                              copy_attribute, c, H5P_DEFAULT) >= 0;
}

/* Larmor itself drops datasets from /restart. */
static bool is_for_restart(const char *name)
{
    return strncmp(name, "restart/", strlen("restart/")) == 0;
}

static herr_t copy_object(hid_t file, const char *name, const H5L_info_t *link, void *context)
{
    copier *c = context;
    c->object = name;
    snprintf(c->failed, sizeof c->failed, "/%.300s", name);
    bool is_there = H5Lexists(c->to, name, H5P_DEFAULT) > 0;
    if (link->type != H5L_TYPE_HARD)
        return is_there || copy_link(c, link) ? 0 : -1;
    if (is_for_restart(name) && H5Aexists_by_name(file, name, "checksum", H5P_DEFAULT) > 0)
        return 0;
    return (is_there || copy_bare(c)) && copy_attributes(c) ? 0 : -1;
}

static herr_t attach_scale(hid_t old, unsigned axis, hid_t old_scale, void *context)
{
    (void)old;
    const copier *c = context;
    char name[1024] = "";
    H5Iget_name(old_scale, name, sizeof name);
    hid_t data = H5Dopen2(c->to, c->object, H5P_DEFAULT),
          scale = H5Dopen2(c->to, name, H5P_DEFAULT);
    /* Time has grown, and a scale of another length would keep xarray from opening the group. */
    hsize_t shape[H5S_MAX_RANK] = {0};
    hid_t space = H5Dget_space(scale);
    hssize_t length = H5Sget_simple_extent_npoints(space);
    H5Sclose(space);
    H5LTget_dataset_info(c->to, c->object, shape, NULL, NULL);
    if ((hssize_t)shape[axis] == length)
        H5DSattach_scale(data, scale, axis);
    H5Dclose(scale);
    H5Dclose(data);
    return 0;
}

static herr_t name_axes(hid_t file, const char *name, const H5L_info_t *link, void *context)
{
    copier *c = context;
    c->object = name;
    if (link->type != H5L_TYPE_HARD ||
        H5Aexists_by_name(c->to, name, DIMENSION_LIST, H5P_DEFAULT) != 0)
        return 0;
    hid_t data = H5Dopen2(file, name, H5P_DEFAULT);
    for (unsigned axis = 0; H5DSget_num_scales(data, axis) >= 0; axis++)
        if (H5DSget_num_scales(data, axis) > 0)
            H5DSiterate_scales(data, axis, NULL, attach_scale, c);
    H5Dclose(data);
    return 0;
}

larmor_status additions_copy(const char *result, const char *draft, larmor_error *error)
{
    hid_t access = hdf_access_list();
    H5Pset_libver_bounds(access, H5F_LIBVER_V18, H5F_LIBVER_LATEST);
    copier c = {hdf_open_for_reading(result), H5Fopen(draft, H5F_ACC_RDWR, access), ".",
                "what was added"};
    H5Pclose(access);
    bool copied = copy_attributes(&c) &&
                  H5Lvisit(c.from, H5_INDEX_NAME, H5_ITER_NATIVE, copy_object, &c) >= 0 &&
                  H5Lvisit(c.from, H5_INDEX_NAME, H5_ITER_NATIVE, name_axes, &c) >= 0;
    H5Fclose(c.from);
    if (H5Fclose(c.to) >= 0 && copied)
        return LARMOR_OK;
    return REFUSE(error,
                  "%s: %s cannot be kept when the result is written anew; move it to another file",
                  result, c.failed);
}
