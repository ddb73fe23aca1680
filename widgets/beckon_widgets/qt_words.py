"""Qt's own buttons, menus and dialogs, in the user's language."""

from PySide6.QtCore import QCoreApplication, QLibraryInfo, QTranslator

from beckon_resources import language


def translate_qt(app: QCoreApplication) -> QTranslator:
    """Where Qt has no such language, the translator is empty and they stay English."""
    translator = QTranslator(app)
    folder = QLibraryInfo.path(QLibraryInfo.LibraryPath.TranslationsPath)
    if translator.load(f"qtbase_{language()}", folder):
        app.installTranslator(translator)
    return translator
