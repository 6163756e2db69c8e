; The setup program for one user, who needs no administrator rights.
; The build defines VERSION, FOLDER (what to install), KILOBYTES, ART, OUT, and optionally QUICK and SIGN.

Target amd64-unicode
!ifdef QUICK
  SetCompressor zlib
!else
  SetCompressor /SOLID lzma
!endif
!ifdef SIGN
  !uninstfinalize '"${SIGN}" "%1"' = 0
!endif

!include LogicLib.nsh
!include MUI2.nsh
!include WinVer.nsh

!define ENTRY "Software\Microsoft\Windows\CurrentVersion\Uninstall\CHPD"
!define CASE_TYPE "Software\Classes\CHPD.Case"
!define STILL_RUNNING 3
!define WINDOWS_TOO_OLD 4
!define NOT_WRITABLE 5

Name "CHPD"
Caption "CHPD ${VERSION} Setup"
BrandingText "CHPD ${VERSION}"
OutFile "${OUT}"
RequestExecutionLevel user
ManifestDPIAware true
InstallDir "$LOCALAPPDATA\Programs\CHPD"
InstallDirRegKey HKCU "${ENTRY}" "InstallLocation"
AllowSkipFiles off

VIProductVersion "${VERSION}.0"
VIAddVersionKey "ProductName" "CHPD"
VIAddVersionKey "FileDescription" "CHPD Setup"
VIAddVersionKey "FileVersion" "${VERSION}"
VIAddVersionKey "LegalCopyright" "The CHPD authors, MIT licence"

!define MUI_ICON "${ART}/chpd.ico"
!define MUI_UNICON "${ART}/chpd.ico"
!define MUI_WELCOMEFINISHPAGE_BITMAP "${ART}/panel.bmp"
!define MUI_WELCOMEPAGE_TEXT "CHPD plans the cheapest schedule for an electric feeder and a district heating network.$\n$\nIt is installed for you alone, and needs no administrator rights and no network. An older version is replaced; your cases and settings stay.$\n$\nCHPD is free software under the MIT licence."
!define MUI_FINISHPAGE_RUN "$INSTDIR\chpd-gui.exe"
!define MUI_UNCONFIRMPAGE_TEXT_TOP "CHPD will be removed from this folder. Your cases, results and settings stay."
!insertmacro MUI_PAGE_WELCOME
!insertmacro MUI_PAGE_DIRECTORY
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English

; Only what an installer put there: the user may keep files in the same folder.
!macro RemoveProgram FOLDER
  ${DoWhile} ${FileExists} "${FOLDER}\chpd-runtime\python311.dll"
    ClearErrors
    FileOpen $0 "${FOLDER}\chpd-runtime\python311.dll" a ; fails while a process has it loaded
    ${IfNot} ${Errors}
      FileClose $0
      ${Break}
    ${EndIf}
    ${IfNot} ${Cmd} `MessageBox MB_RETRYCANCEL|MB_ICONEXCLAMATION "CHPD is running. Close it, then choose Retry." /SD IDCANCEL IDRETRY`
      SetErrorLevel ${STILL_RUNNING}
      Abort "CHPD is running. Nothing was changed."
    ${EndIf}
  ${Loop}
  RMDir /r "${FOLDER}\chpd-runtime"
  Delete "${FOLDER}\chpd.exe"
  Delete "${FOLDER}\chpd-gui.exe"
  Delete "${FOLDER}\chpd-prompt.cmd"
  Delete "${FOLDER}\chpd-licence.txt"
  Delete "${FOLDER}\chpd-third-party-notices.txt"
  Delete "${FOLDER}\chpd-uninstall.exe"
!macroend

!macro RefreshIcons
  System::Call 'shell32::SHChangeNotify(i 0x08000000, i 0, p 0, p 0)'
!macroend

Function .onInit
  ${IfNot} ${AtLeastBuild} 17763
    MessageBox MB_ICONSTOP "CHPD needs Windows 10, version 1809, or later." /SD IDOK
    SetErrorLevel ${WINDOWS_TOO_OLD}
    Quit
  ${EndIf}
FunctionEnd

Section
  ; Before the older version is touched.
  CreateDirectory "$INSTDIR"
  ClearErrors
  FileOpen $0 "$INSTDIR\chpd-setup.tmp" w
  ${If} ${Errors}
    MessageBox MB_ICONSTOP "You may not write to $INSTDIR. Start again and choose another folder." /SD IDOK
    SetErrorLevel ${NOT_WRITABLE}
    Abort "Nothing was changed."
  ${EndIf}
  FileClose $0
  Delete "$INSTDIR\chpd-setup.tmp"

  ReadRegStr $1 HKCU "${ENTRY}" "InstallLocation"
  ${If} $1 != ""
  ${AndIf} $1 != $INSTDIR
    !insertmacro RemoveProgram $1
    RMDir $1
  ${EndIf}
  !insertmacro RemoveProgram $INSTDIR

  SetOutPath "$INSTDIR"
  WriteUninstaller "$INSTDIR\chpd-uninstall.exe"
  File /r "${FOLDER}/*"

  SetOutPath "$DOCUMENTS" ; where the shortcuts start
  CreateShortcut "$SMPROGRAMS\CHPD.lnk" "$INSTDIR\chpd-gui.exe"
  CreateShortcut "$SMPROGRAMS\CHPD command prompt.lnk" "$INSTDIR\chpd-prompt.cmd" "" "$INSTDIR\chpd.exe"

  WriteRegStr HKCU "Software\Classes\.chpd" "" "CHPD.Case"
  WriteRegStr HKCU "${CASE_TYPE}" "" "CHPD case"
  WriteRegStr HKCU "${CASE_TYPE}\DefaultIcon" "" "$INSTDIR\chpd-gui.exe,0"
  WriteRegStr HKCU "${CASE_TYPE}\shell\open\command" "" '"$INSTDIR\chpd-gui.exe" "%1"'
  !insertmacro RefreshIcons

  WriteRegStr HKCU "${ENTRY}" "DisplayName" "CHPD"
  WriteRegStr HKCU "${ENTRY}" "DisplayVersion" "${VERSION}"
  WriteRegStr HKCU "${ENTRY}" "DisplayIcon" "$INSTDIR\chpd-gui.exe"
  WriteRegStr HKCU "${ENTRY}" "Publisher" "The CHPD authors"
  WriteRegStr HKCU "${ENTRY}" "InstallLocation" "$INSTDIR"
  WriteRegStr HKCU "${ENTRY}" "UninstallString" '"$INSTDIR\chpd-uninstall.exe"'
  WriteRegStr HKCU "${ENTRY}" "QuietUninstallString" '"$INSTDIR\chpd-uninstall.exe" /S'
  WriteRegDWORD HKCU "${ENTRY}" "EstimatedSize" ${KILOBYTES}
  WriteRegDWORD HKCU "${ENTRY}" "NoModify" 1
  WriteRegDWORD HKCU "${ENTRY}" "NoRepair" 1
SectionEnd

Section "Uninstall"
  !insertmacro RemoveProgram $INSTDIR
  RMDir "$INSTDIR"
  Delete "$SMPROGRAMS\CHPD.lnk"
  Delete "$SMPROGRAMS\CHPD command prompt.lnk"
  ReadRegStr $0 HKCU "Software\Classes\.chpd" ""
  ${If} $0 == "CHPD.Case"
    DeleteRegKey HKCU "Software\Classes\.chpd"
  ${EndIf}
  DeleteRegKey HKCU "${CASE_TYPE}"
  DeleteRegKey HKCU "${ENTRY}"
  !insertmacro RefreshIcons
SectionEnd
