#include "common/formats/text_file.h"

#include <assert.h>
#include <iconv.h>

#define HOW_TO_SAVE                                                                                \
    "save the file as UTF-8 (in Excel, as \"CSV UTF-8\"; in Notepad, with the encoding UTF-8)"

enum {
    MAX_TEXT_FILE = 256 << 20
};

bool sm_text_check_utf8(const char *text, sm_error *error)
{
    iconv_t decoder = iconv_open("WCHAR_T", "UTF-8");
    assert((intptr_t)decoder != -1); /* both are built into the C library */
    size_t size = strlen(text);
    size_t room = size * sizeof(wchar_t);
    char *decoded = sm_alloc(room + 1, 1);
    iconv(decoder, &(char *){(char *)text}, &size, &(char *){decoded}, &room);
    iconv_close(decoder);
    free(decoded);
    return size == 0 || SM_FAIL(error, "`%.60s` is not UTF-8; " HOW_TO_SAVE, text);
}

bool sm_text_file_prepare(char *data, size_t size, sm_error *error)
{
    static const char mark[] = "\xef\xbb\xbf";
    assert(data[size] == '\0');
    if (strlen(data) < size)
        return SM_FAIL(error, "it is not UTF-8 text; if it is UTF-16 or a workbook, " HOW_TO_SAVE);
    const char *in = strncmp(data, mark, strlen(mark)) == 0 ? data + strlen(mark) : data;
    for (; *in; in++) {
        if (*in != '\r')
            *data++ = *in;
        else if (in[1] != '\n')
            *data++ = '\n';
    }
    *data = '\0';
    return true;
}

char *sm_text_file_read(const char *path, sm_error *error)
{
    sm_bytes file = {0};
    if (!sm_file_read(path, MAX_TEXT_FILE, &file, error))
        return NULL;
    if (sm_text_file_prepare((char *)file.items, file.count, error))
        return (char *)file.items;
    SM_FREE(file);
    sm_error_prefix(error, "%s", path);
    return NULL;
}
