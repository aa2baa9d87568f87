; The Windows setup program, for Inno Setup 6.3 or later. build.py compiles it, and gives Version. It is untested.

[Setup]
AppId=mrstudio
AppName=mrstudio
AppVersion={#Version}
SourceDir=..\..
DefaultDirName={autopf}\mrstudio
DisableProgramGroupPage=yes
PrivilegesRequired=lowest
PrivilegesRequiredOverridesAllowed=dialog
ArchitecturesAllowed=x64compatible
ArchitecturesInstallIn64BitMode=x64compatible
ChangesAssociations=yes
InfoBeforeFile=build\NOTICES.txt
SetupIconFile=build\mrstudio.ico
UninstallDisplayIcon={app}\mrstudio-window.exe
SolidCompression=yes
WizardStyle=modern

[InstallDelete]
; An older version's libraries must not mix with these.
Type: filesandordirs; Name: "{app}\_internal"

[Files]
Source: "dist\mrstudio\*"; DestDir: "{app}"; Flags: recursesubdirs ignoreversion

[Icons]
Name: "{autoprograms}\mrstudio"; Filename: "{app}\mrstudio-window.exe"

[Registry]
Root: HKA; Subkey: "Software\Classes\.mrstudy"; ValueType: string; ValueData: "mrstudio.study"; Flags: uninsdeletevalue uninsdeletekeyifempty
Root: HKA; Subkey: "Software\Classes\mrstudio.study"; ValueType: string; ValueData: "mrstudio study"; Flags: uninsdeletekey
Root: HKA; Subkey: "Software\Classes\mrstudio.study\DefaultIcon"; ValueType: string; ValueData: "{app}\mrstudio-window.exe,0"
Root: HKA; Subkey: "Software\Classes\mrstudio.study\shell\open\command"; ValueType: string; ValueData: """{app}\mrstudio-window.exe"" ""%1"""

[Run]
Filename: "{app}\mrstudio-window.exe"; Description: "Open mrstudio"; Flags: nowait postinstall skipifsilent
