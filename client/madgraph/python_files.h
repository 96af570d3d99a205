/* The Python files of this folder; embed.cmake defines them. */
#ifndef CLIENT_MADGRAPH_PYTHON_FILES_H
#define CLIENT_MADGRAPH_PYTHON_FILES_H

extern const char python_interface_madspin[], python_madspin[];

#endif
