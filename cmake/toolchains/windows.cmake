# 64-bit Windows, with mingw-w64. Everything is linked statically, so that no other DLL is needed.
set(CMAKE_SYSTEM_NAME Windows)
set(CMAKE_SYSTEM_PROCESSOR x86_64)
set(CMAKE_C_COMPILER x86_64-w64-mingw32-gcc)
set(CMAKE_RC_COMPILER x86_64-w64-mingw32-windres)
# GCC spills AVX registers to a stack that it has not aligned for them (its bug 54412). It checks
# our own functions' formats as Microsoft's printf, though they use mingw's, which is standard.
set(CMAKE_C_FLAGS_INIT "-Wa,-muse-unaligned-vector-move -Wno-format")
set(CMAKE_EXE_LINKER_FLAGS_INIT -static)
set(CMAKE_MODULE_LINKER_FLAGS_INIT -static)
