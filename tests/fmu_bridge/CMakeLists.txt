add_subdirectory(strict)
