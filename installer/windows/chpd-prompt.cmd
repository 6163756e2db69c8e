@echo off
rem A command prompt that knows chpd. The system's PATH stays as it is.
set "PATH=%~dp0;%PATH%"
cd /d "%USERPROFILE%"
title CHPD command prompt
cmd /k chpd --help
