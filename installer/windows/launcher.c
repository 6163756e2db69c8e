/* chpd.exe and chpd-gui.exe. Python runs inside this process, so the task bar shows CHPD and its icon.
   The build defines MODULE, whose main() is called, and CHILD, the Python that background processes use. */

#include <stdio.h>
#include <stdlib.h>
#include <wchar.h>
#include <windows.h>

#define LONGEST_PATH 32768

static wchar_t *const START[] = {
    L"-B",
    L"-c",
    L"import os, sys\n"
    L"sys.executable = sys._base_executable = os.path.join(sys.prefix, '" CHILD L"')\n"
    L"from " MODULE L" import main\n"
    L"main()",
};

static int fail(void) {
    const wchar_t *message = L"CHPD cannot load its folder chpd-runtime. Install CHPD again.";
#ifdef WINDOWED
    MessageBoxW(NULL, message, L"CHPD", MB_ICONERROR);
#else
    fwprintf(stderr, L"%ls\n", message);
#endif
    return 1;
}

int wmain(int count, wchar_t **given) {
    static wchar_t path[LONGEST_PATH + 64];
    if (!GetModuleFileNameW(NULL, path, LONGEST_PATH)) return fail();
    wcscpy(wcsrchr(path, L'\\'), L"\\chpd-runtime");
    AddDllDirectory(path); /* the C++ runtime is there */
    wcscat(path, L"\\python311.dll");
    HMODULE python = LoadLibraryExW(path, NULL, LOAD_LIBRARY_SEARCH_DEFAULT_DIRS);
    int (*python_main)(int, wchar_t **) = python ? (void *)GetProcAddress(python, "Py_Main") : NULL;
    wchar_t **arguments = calloc(count + ARRAYSIZE(START) + 1, sizeof *arguments);
    if (!python_main || !arguments) return fail();

    int used = 0;
    arguments[used++] = given[0];
    for (size_t i = 0; i < ARRAYSIZE(START); i++) arguments[used++] = START[i];
    for (int i = 1; i < count; i++) arguments[used++] = given[i];
    return python_main(used, arguments);
}
