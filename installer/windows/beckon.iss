; UNTRIED: this recipe has never been run. installer/build.py gives it Version and Build.

[Setup]
AppId=Beckon
AppName=Beckon
AppVersion={#Version}
DefaultDirName={autopf}\Beckon
DisableProgramGroupPage=yes
ArchitecturesAllowed=x64compatible
ArchitecturesInstallIn64BitMode=x64compatible
OutputDir={#Build}
OutputBaseFilename=beckon-{#Version}-setup
UninstallDisplayIcon={app}\beckon.exe

[InstallDelete]
; An older release's libraries and plugin lists must not mix with these.
Type: filesandordirs; Name: "{app}\_internal"

[Files]
Source: "{#Build}\frozen\beckon\*"; DestDir: "{app}"; Flags: recursesubdirs ignoreversion

[Icons]
Name: "{autoprograms}\Beckon"; Filename: "{app}\beckon.exe"
